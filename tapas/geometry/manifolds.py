"""Riemannian manifolds: R^n, S^1, S^2, S^3 and their products.

The TAPAS-GMM paper models a pose on R^3 x S^3 (Sec. III-D), and a velocity's directions on S^2 and
its angle on S^1 (Sec. IV-A). Sec. S.2 of its supplementary material defines the maps.

A point has `size` coordinates and a tangent vector `dim`. All methods broadcast.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array, apply, norm, outer, sandwich, transpose
from tapas.geometry import quaternion

_TINY = 1e-150


class Manifold(ABC):
    """A space with geodesics."""

    size: int
    dim: int

    @abstractmethod
    def log(self, base: Array, point: Array) -> Array:
        """The logarithmic map: the tangent vector at `base` whose geodesic leads to `point`."""

    @abstractmethod
    def exp(self, base: Array, tangent: Array) -> Array:
        """The exponential map: the point that the geodesic from `base` along `tangent` leads to."""

    @abstractmethod
    def rough_mean(self, points: Array, weights: Array) -> Array:
        """Close to the mean of `points` (..., n, size) for each row of `weights` (..., k, n)."""

    def transport(self, start: Array, end: Array) -> Array:
        """Parallel transport along the geodesic, as a matrix (..., dim, dim) on tangent vectors."""
        return np.eye(self.dim)

    def seen_from(self, base: Array, means: Array, precisions: Array) -> tuple[Array, Array]:
        """Gaussians in the tangent space at `base`: their `log`, and transported precisions."""
        return self.log(base, means), sandwich(self.transport(means, base), precisions)


@dataclass(frozen=True)
class Euclidean(Manifold):
    """R^n."""

    dim: int

    def __post_init__(self) -> None:
        vars(self)["size"] = self.dim

    def log(self, base: Array, point: Array) -> Array:
        return point - base

    def exp(self, base: Array, tangent: Array) -> Array:
        return base + tangent

    def rough_mean(self, points: Array, weights: Array) -> Array:
        return weights @ points

    def seen_from(self, base: Array, means: Array, precisions: Array) -> tuple[Array, Array]:
        return means - base, precisions


@dataclass(frozen=True)
class Circle(Manifold):
    """S^1, as an angle in radians."""

    size = dim = 1

    def log(self, base: Array, point: Array) -> Array:
        return _wrap(point - base)

    def exp(self, base: Array, tangent: Array) -> Array:
        return _wrap(base + tangent)

    def rough_mean(self, points: Array, weights: Array) -> Array:
        return np.arctan2(weights @ np.sin(points), weights @ np.cos(points))


@dataclass(frozen=True)
class Sphere(Manifold):
    """S^2, as unit vectors. Tangent vectors are coordinates in `basis(base)`."""

    size = 3
    dim = 2

    def basis(self, base: Array) -> Array:
        """Two orthonormal columns (..., 3, 2) at right angles to `base`."""
        # A reflection that swaps `base` with the farther pole is well conditioned everywhere.
        mirror = base + np.copysign(1.0, base[..., 2:]) * np.array([0.0, 0.0, 1.0])
        return np.eye(3)[:, :2] - outer(mirror)[..., :2] / np.abs(mirror[..., 2, None, None])

    def log(self, base: Array, point: Array) -> Array:
        across = apply(transpose(self.basis(base)), point)
        across[norm(across) < _TINY] = _TINY, 0.0  # the antipode has no one direction: pick one
        sine = norm(across)
        angle = np.arctan2(sine, np.einsum("...i,...i->...", base, point))
        return across * (angle / sine)[..., None]

    def exp(self, base: Array, tangent: Array) -> Array:
        angle = norm(tangent)[..., None] + _TINY
        return base * np.cos(angle) + apply(self.basis(base), tangent) * (np.sin(angle) / angle)

    def rough_mean(self, points: Array, weights: Array) -> Array:
        mean = weights @ points + 1e-9 * points[..., :1, :]  # antipodes would cancel
        return mean / norm(mean)[..., None]

    def transport(self, start: Array, end: Array) -> Array:
        tangent = self.log(start, end)
        axis = np.cross(start, apply(self.basis(start), tangent))
        return self.turn_tangents(start, quaternion.to_matrix(quaternion.exp(axis)), end)

    def turn_tangents(self, start: Array, rotation: Array, end: Array) -> Array:
        """How tangent coordinates change when `rotation` (..., 3, 3) takes `start` to `end`."""
        return transpose(self.basis(end)) @ rotation @ self.basis(start)


@dataclass(frozen=True)
class Rotations(Manifold):
    """S^3 with q and -q identified. Tangent vectors are rotation vectors Log(base^-1 q).

    They are in the base's own axes, so a change of frame leaves them as they are, and a covariance
    needs no parallel transport for it (Eq. S.11). They are twice as long as those of Eq. S.8.
    """

    size = 4
    dim = 3

    def log(self, base: Array, point: Array) -> Array:
        return quaternion.difference(base, point)

    def exp(self, base: Array, tangent: Array) -> Array:
        return quaternion.multiply(base, quaternion.exp(tangent))

    def rough_mean(self, points: Array, weights: Array) -> Array:
        scatter = weights @ outer(points).reshape(*points.shape[:-1], 16)
        return np.linalg.eigh(scatter.reshape(*scatter.shape[:-1], 4, 4))[1][..., -1]

    def transport(self, start: Array, end: Array) -> Array:
        return quaternion.to_matrix(quaternion.exp(-0.5 * self.log(start, end)))

    def seen_from(self, base: Array, means: Array, precisions: Array) -> tuple[Array, Array]:
        turns = quaternion.multiply(quaternion.conjugate(base), means)
        halves = turns.copy()  # `transport` turns half-way back, and 1 + q is half of the turn q.
        halves[..., 0] += np.copysign(1.0, turns[..., 0])
        transport = quaternion.to_matrix(quaternion.normalize(halves))
        return quaternion.log(turns), sandwich(transport, precisions)


@dataclass(frozen=True)
class Product(Manifold):
    """The Cartesian product of manifolds, such as that of Eq. 6. Each map acts factor by factor."""

    factors: tuple[Manifold, ...]

    def __post_init__(self) -> None:
        vars(self)["size"] = sum(factor.size for factor in self.factors)
        vars(self)["dim"] = sum(factor.dim for factor in self.factors)

    @cached_property
    def coordinates(self) -> tuple[slice, ...]:
        """Where each factor lies in a point."""
        return _consecutive([factor.size for factor in self.factors])

    @cached_property
    def tangents(self) -> tuple[slice, ...]:
        """Where each factor lies in a tangent vector."""
        return _consecutive([factor.dim for factor in self.factors])

    def log(self, base: Array, point: Array) -> Array:
        parts = [f.log(base[..., c], point[..., c]) for f, c, _ in self._parts()]
        return np.concatenate(parts, axis=-1)

    def exp(self, base: Array, tangent: Array) -> Array:
        parts = [f.exp(base[..., c], tangent[..., t]) for f, c, t in self._parts()]
        return np.concatenate(parts, axis=-1)

    def rough_mean(self, points: Array, weights: Array) -> Array:
        parts = [f.rough_mean(points[..., c], weights) for f, c, _ in self._parts()]
        return np.concatenate(parts, axis=-1)

    def transport(self, start: Array, end: Array) -> Array:
        batch = np.broadcast_shapes(start.shape[:-1], end.shape[:-1])
        matrix = np.zeros((*batch, self.dim, self.dim))
        for factor, c, t in self._parts():
            matrix[..., t, t] = factor.transport(start[..., c], end[..., c])
        return matrix

    def _parts(self) -> Iterator[tuple[Manifold, slice, slice]]:
        return zip(self.factors, self.coordinates, self.tangents, strict=True)


def _consecutive(lengths: Sequence[int]) -> tuple[slice, ...]:
    ends = np.cumsum(lengths).tolist()
    return tuple(slice(end - length, end) for end, length in zip(ends, lengths, strict=True))


def _wrap(angle: Array) -> Array:
    return (angle + np.pi) % (2 * np.pi) - np.pi
