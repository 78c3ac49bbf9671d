"""The product of Gaussians on a manifold, which joins the frames' marginals (Eq. 4)."""

import numpy as np

from tapas.arrays import Array, apply
from tapas.geometry.manifolds import Manifold


def multiply(
    manifold: Manifold, means: Array, precisions: Array, guess: Array
) -> tuple[Array, Array]:
    """The mean and precision of the product of F Gaussians (F, ..., size), (F, ..., dim, dim).

    With each precision P_f parallel transported to `guess` (..., size):

        precision = sum_f P_f
        mean = Exp_guess(precision^-1 sum_f P_f Log_guess(mean_f))

    That is one Gauss-Newton step, which is exact in a Euclidean space. In a curved one, the guess
    also decides along which geodesic distant means are joined.
    """
    tangents, carried = manifold.seen_from(guess, means, precisions)
    precision = carried.sum(axis=0)
    pull = apply(carried, tangents).sum(axis=0)
    return manifold.exp(guess, np.linalg.solve(precision, pull[..., None])[..., 0]), precision
