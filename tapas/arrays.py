"""The array types that annotations use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def norm(vectors: Array) -> Array:
    """Euclidean length along the last axis; several times faster than `np.linalg.norm`."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def apply(matrices: Array, vectors: Array) -> Array:
    """Matrix-vector products (..., m, n) x (..., n) -> (..., m), broadcast."""
    return (matrices @ vectors[..., None])[..., 0]


def transpose(matrices: Array) -> Array:
    """Swap the last two axes."""
    return matrices.swapaxes(-1, -2)
