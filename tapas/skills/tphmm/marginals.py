"""Task parameterisation (Sec. III-C): each frame's Gaussians, in the world and multiplied."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tapas.arrays import Array, norm, sandwich, transpose
from tapas.geometry import quaternion
from tapas.geometry.manifolds import Euclidean, Manifold, Rotations, Sphere
from tapas.mixture.product import multiply


@dataclass(frozen=True, eq=False)
class Marginals:
    """One factor's Gaussians in each of F frames at T steps, in the frame's own coordinates.

    Attributes:
        mean: (F, T, size).
        precision: (F, T, dim, dim).
        is_position: whether the frame's origin matters, or only its axes.
    """

    manifold: Manifold
    mean: Array
    precision: Array
    is_position: bool

    @cached_property
    def weights(self) -> Array:
        """Each frame's share (F, T) of the precision."""
        totals = np.einsum("ftii->ft", self.precision)
        return totals / totals.sum(axis=0)

    def around(self, mean: Array) -> "Marginals":
        """The same precisions, as they are, around other means."""
        moved = Marginals(self.manifold, mean, self.precision, self.is_position)
        vars(moved)["weights"] = self.weights  # They depend on the precisions alone.
        return moved

    def moved_to(self, mean: Array) -> "Marginals":
        """Equally wide Gaussians around other means."""
        precision = sandwich(self.manifold.transport(self.mean, mean), self.precision)
        return replace(self, mean=mean, precision=precision)

    def combine(self, frames: Array, diagonal: bool) -> tuple[Array, Array]:
        """The product's mean (T, size) and precision in the world, given the frames (F, 7)."""
        means, precisions = self._in_world(frames)
        if diagonal:
            # A frame that has faded out has no precision at all.
            inverse = np.linalg.inv(precisions + 1e-30 * np.eye(self.manifold.dim))
            variances = np.einsum("...ii->...i", inverse)
            precisions = np.eye(self.manifold.dim) / variances[..., None]
        return multiply(self.manifold, means, precisions, self._guess(means))

    def _in_world(self, frames: Array) -> tuple[Array, Array]:
        if isinstance(self.manifold, Rotations):
            # The frame multiplies the mean and every sample from the left: Log(mean^-1 q) stays.
            return self.mean @ transpose(quaternion.left_matrix(frames[:, 3:])), self.precision
        axes = quaternion.to_matrix(frames[:, 3:])
        means = self.mean @ transpose(axes)
        if isinstance(self.manifold, Sphere):
            jacobian = self.manifold.turn_tangents(self.mean, axes[:, None], means)
            return means, sandwich(jacobian, self.precision)
        if self.is_position:
            means += frames[:, None, :3]
        # R P R^T for all steps at once: the Kronecker product of R with itself acts on flat P.
        kronecker = np.einsum("fik,fjl->fklij", axes, axes).reshape(-1, 9, 9)
        turned = self.precision.reshape(len(axes), -1, 9) @ kronecker
        return means, turned.reshape(self.precision.shape)

    def _guess(self, means: Array) -> Array:
        if isinstance(self.manifold, Euclidean):
            return means[0]
        weights = self.weights
        if isinstance(self.manifold, Rotations):
            # All paths begin at the start. Signs matched there can't change sides midway.
            weights = np.where(means[:, :1].dot(means[0, 0]) < 0, -weights, weights)
        blend = np.einsum("ft,fti->ti", weights, means) + 1e-9 * means[0]
        return blend / norm(blend)[:, None]
