"""Whole components, with time and all their correlations, in the world frame and multiplied."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array, sandwich
from tapas.geometry import quaternion
from tapas.geometry.manifolds import Rotations, Sphere
from tapas.mixture.gaussian import Gaussian
from tapas.mixture.product import multiply

_PRODUCT_STEPS = 4


def in_the_world(marginal: Gaussian, frame: Array, position: int) -> Gaussian:
    """A frame's K components, given its pose (7,): mean A mu + b, covariance A Sigma A^T (Eq. 3).

    The factors before the `position` are the same in every frame. Those after it only turn.
    """
    manifold, rotation = marginal.manifold, quaternion.to_matrix(frame[3:])
    mean, jacobian = marginal.mean.copy(), np.tile(np.eye(manifold.dim), (len(marginal.mean), 1, 1))
    parts = list(zip(manifold.factors, manifold.coordinates, manifold.tangents, strict=True))
    for factor, c, t in parts[position:]:
        own = marginal.mean[:, c]
        if isinstance(factor, Rotations):  # Its tangents are in the mean's own axes, and so stay.
            mean[:, c] = quaternion.multiply(frame[3:], own)
        elif isinstance(factor, Sphere):
            mean[:, c] = own @ rotation.T
            jacobian[:, t, t] = factor.turn_tangents(own, rotation, mean[:, c])
        else:
            mean[:, c], jacobian[:, t, t] = own @ rotation.T, rotation
    mean[:, manifold.coordinates[position]] += frame[:3]
    return Gaussian(manifold, mean, sandwich(jacobian, marginal.covariance))


def decorrelated(marginal: Gaussian, kept: Sequence[int] = ()) -> Gaussian:
    """The diagonal regularisation (Sec. S.3): only the factors `kept` stay correlated."""
    is_kept = np.zeros(marginal.manifold.dim, dtype=bool)
    for factor in kept:
        is_kept[marginal.manifold.tangents[factor]] = True
    mask = np.outer(is_kept, is_kept) | np.eye(len(is_kept), dtype=bool)
    return replace(marginal, covariance=marginal.covariance * mask)


def product_of(marginals: Sequence[Gaussian]) -> Gaussian:
    """Each component's product over the frames (Eq. 4), sought from the narrowest frame's mean."""
    manifold, means = marginals[0].manifold, np.stack([own.mean for own in marginals])
    covariances = np.stack([own.covariance for own in marginals])
    precisions, narrowest = np.linalg.inv(covariances), np.linalg.slogdet(covariances)[1].argmin(0)
    mean = means[narrowest, np.arange(len(narrowest))]
    for _ in range(_PRODUCT_STEPS):
        mean, precision = multiply(manifold, means, precisions, mean)
    return Gaussian(manifold, mean, np.linalg.inv(precision))
