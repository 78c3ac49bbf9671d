"""Riemannian Gaussians on a product manifold (Sec. III-D)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tapas.arrays import Array, transpose
from tapas.geometry.manifolds import Product

_MEAN_STEPS = 10
_MEAN_TOLERANCE = 1e-5
"""Each step shrinks the error a hundredfold or more, so a step this small is the last needed."""


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A batch of Gaussians, each with the density N(Log_mean(x) | 0, covariance).

    Attributes:
        mean: (..., size), on the manifold.
        covariance: (..., dim, dim), in the tangent space at the mean.
    """

    manifold: Product
    mean: Array
    covariance: Array

    def __getitem__(self, index: Any) -> "Gaussian":
        return Gaussian(self.manifold, self.mean[index], self.covariance[index])

    def marginal(self, factors: Sequence[int]) -> "Gaussian":
        """The marginal of some factors, in the order given, such as one frame's (Eq. S.5)."""
        whole = self.manifold
        coordinates = np.r_[tuple(whole.coordinates[f] for f in factors)]
        tangents = np.r_[tuple(whole.tangents[f] for f in factors)]
        return Gaussian(
            Product(tuple(whole.factors[f] for f in factors)),
            self.mean[..., coordinates],
            self.covariance[..., tangents[:, None], tangents],
        )

    def residuals(self, points: Array) -> Array:
        """Points (..., n, size) as tangent vectors (..., n, dim) at each mean."""
        return self.manifold.log(self.mean[..., None, :], points)

    def whitening(self) -> tuple[Array, Array]:
        """W with W covariance W^T = I, and the log density at the mean."""
        root = np.linalg.cholesky(self.covariance)
        log_determinant = np.log(np.einsum("...ii->...i", root)).sum(axis=-1)
        return np.linalg.inv(root), -log_determinant - 0.5 * self.manifold.dim * np.log(2 * np.pi)

    def log_density(self, points: Array) -> Array:
        """The log density (..., n) of points (..., n, size)."""
        return self.log_density_of_residuals(self.residuals(points))

    def log_density_of_residuals(self, residuals: Array) -> Array:
        """As `log_density`, for a caller that has `residuals(points)` already."""
        whitening, peak = self.whitening()
        white = residuals @ transpose(whitening)
        return peak[..., None] - 0.5 * np.einsum("...i,...i->...", white, white)

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """`count` points (..., count, size) from each Gaussian."""
        noise = rng.standard_normal((*self.mean.shape[:-1], count, self.manifold.dim))
        tangents = noise @ transpose(np.linalg.cholesky(self.covariance))
        return self.manifold.exp(self.mean[..., None, :], tangents)


def fit_gaussians(manifold: Product, points: Array, weights: Array) -> Gaussian:
    """One Gaussian of `points` (..., n, size) for each row of `weights` (..., k, n).

    The mean is the Riemannian centre of mass, found by Gauss-Newton steps (Sec. S.2):
    mean <- Exp_mean(sum_i w_i Log_mean(x_i)).
    """
    weights = weights / weights.sum(axis=-1, keepdims=True)
    mean = manifold.rough_mean(points, weights)
    for _ in range(_MEAN_STEPS):
        residuals = manifold.log(mean[..., None, :], points[..., None, :, :])
        step = (weights[..., None, :] @ residuals)[..., 0, :]
        mean = manifold.exp(mean, step)
        if np.abs(step).max() < _MEAN_TOLERANCE:
            break
    return Gaussian(manifold, mean, second_moment(residuals - step[..., None, :], weights))


def second_moment(residuals: Array, weights: Array) -> Array:
    """The weighted sum (..., dim, dim) of r r^T over residuals (..., n, dim)."""
    return transpose(residuals * weights[..., None]) @ residuals
