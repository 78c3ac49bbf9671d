"""The product of Gaussians on a manifold."""

import numpy as np

from tapas.arrays import Array, apply, sandwich
from tapas.geometry.manifolds import Manifold


def multiply(
    manifold: Manifold, means: Array, precisions: Array, guess: Array, steps: int = 1
) -> tuple[Array, Array]:
    """The mean and precision of the product of F Gaussians (F, ..., size), (F, ..., dim, dim).

    Takes Gauss-Newton `steps` from `guess` (..., size). In a flat space one step is exact. In a
    curved one the guess also decides which way round distant means are joined.
    """
    mean = guess
    for _ in range(steps):
        carried = sandwich(manifold.transport(means, mean), precisions)
        precision = carried.sum(axis=0)
        pull = apply(carried, manifold.log(mean, means)).sum(axis=0)
        mean = manifold.exp(mean, np.linalg.solve(precision, pull[..., None])[..., 0])
    return mean, precision
