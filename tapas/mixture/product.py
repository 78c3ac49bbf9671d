"""The product of Gaussians on a manifold."""

import numpy as np

from tapas.arrays import Array, apply, sandwich
from tapas.geometry.manifolds import Manifold


def multiply(
    manifold: Manifold, means: Array, precisions: Array, guess: Array
) -> tuple[Array, Array]:
    """The mean and precision of the product of F Gaussians (F, ..., size), (F, ..., dim, dim).

    Takes one Gauss-Newton step from `guess` (..., size), which is exact in a flat space. In a
    curved one the guess also decides which way round distant means are joined.
    """
    carried = sandwich(manifold.transport(means, guess), precisions)
    precision = carried.sum(axis=0)
    pull = apply(carried, manifold.log(guess, means)).sum(axis=0)
    return manifold.exp(guess, np.linalg.solve(precision, pull[..., None])[..., 0]), precision
