"""Regularisation of covariances that were estimated from few sequences.

It takes the place of the paper's diagonal regularisation (Sec. S.3).
"""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, outer
from tapas.geometry.manifolds import Product


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """Shrinks each factor's covariance towards an isotropic one of equal trace, then adds floors.

    Unlike a diagonal, that target has no preferred axes, so the result is the same in every frame.

    Attributes:
        amount: 0 keeps the estimate, 1 leaves only the isotropic target.
        floors: a standard deviation for each factor, or one for all.
        spare_trend: leave alone what the first coordinate explains. Along a path, that is the
            motion itself, which isn't uncertainty.
    """

    amount: float = 0.0
    floors: tuple[float, ...] | float = 0.0
    spare_trend: bool = False

    def __call__(self, manifold: Product, covariance: Array) -> Array:
        dims = [factor.dim for factor in manifold.factors]
        floors = np.repeat(np.broadcast_to(self.floors, len(dims)), dims) ** 2
        rest = covariance
        if self.spare_trend:
            rest = rest - outer(rest[..., 0]) / (rest[..., :1, :1] + floors[0])
        totals = np.add.reduceat(np.einsum("...ii->...i", rest), np.cumsum(dims) - dims, axis=-1)
        shrunk = covariance - self.amount * rest
        np.einsum("...ii->...i", shrunk)[...] += floors + self.amount * np.repeat(
            totals / dims, dims, axis=-1
        )
        return shrunk


NO_SHRINKAGE = Shrinkage()
