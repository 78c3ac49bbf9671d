"""Task parameterisation (Sec. III-C): each frame's Gaussians, in the world and multiplied."""

from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, apply, norm, sandwich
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

    @property
    def weights(self) -> Array:
        """Each frame's share (F, T) of the precision."""
        totals = np.einsum("ftii->ft", self.precision)
        return totals / totals.sum(axis=0)

    def moved_to(self, mean: Array) -> "Marginals":
        """Equally wide Gaussians around other means."""
        precision = sandwich(self.manifold.transport(self.mean, mean), self.precision)
        return replace(self, mean=mean, precision=precision)

    def combine(self, frames: Array, diagonal: bool) -> tuple[Array, Array]:
        """The product's mean (T, size) and precision in the world, given the frames (F, 7)."""
        means, jacobian = _turn(self.manifold, self.mean, frames)
        if self.is_position:
            means += frames[:, None, :3]
        precisions = sandwich(jacobian, self.precision)
        if diagonal:
            # A frame that has faded out has no precision at all.
            inverse = np.linalg.inv(precisions + 1e-30 * np.eye(self.manifold.dim))
            variances = np.einsum("...ii->...i", inverse)
            precisions = np.eye(self.manifold.dim) / variances[..., None]
        return multiply(self.manifold, means, precisions, self._guess(means))

    def _guess(self, means: Array) -> Array:
        if isinstance(self.manifold, Euclidean):
            return means[0]
        weights = self.weights
        if isinstance(self.manifold, Rotations):
            # All paths begin at the start. Signs matched there can't change sides midway.
            weights = weights * np.where(means[:, 0] @ means[0, 0] < 0, -1, 1)[:, None]
        blend = np.einsum("ft,fti->ti", weights, means) + 1e-9 * means[0]
        return blend / norm(blend)[:, None]


def _turn(manifold: Manifold, points: Array, frames: Array) -> tuple[Array, Array]:
    """Points (F, T, size) in world axes, and the matrices that take tangent vectors along."""
    if isinstance(manifold, Rotations):
        # The frame multiplies the mean and every sample from the left, so Log(mean^-1 q) stays.
        return quaternion.multiply(frames[:, None, 3:], points), np.eye(3)
    rotation = quaternion.to_matrix(frames[:, None, 3:])
    turned = apply(rotation, points)
    if isinstance(manifold, Sphere):
        return turned, manifold.turn_tangents(points, rotation, turned)
    return turned, rotation
