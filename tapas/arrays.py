"""The array types that annotations use."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

_ROW, _COLUMN = np.divmod(np.arange(9), 3)
_MINORS = np.array(
    [(_ROW + i) % 3 * 3 + (_COLUMN + j) % 3 for i, j in ((1, 1), (2, 2), (1, 2), (2, 1))]
)
"""Where the a, b, c, d of each entry's cofactor ab - cd lie in a flattened 3 x 3 matrix."""


def norm(vectors: Array) -> Array:
    """Euclidean length along the last axis; several times faster than `np.linalg.norm`."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def apply(matrices: Array, vectors: Array) -> Array:
    """Matrix-vector products (..., m, n) x (..., n) -> (..., m), broadcast."""
    if matrices.ndim == 2:
        return vectors @ matrices.T
    if matrices.shape[-3] == 1 and vectors.ndim > 1:  # one matrix for many vectors: one BLAS call
        return vectors @ transpose(matrices[..., 0, :, :])
    return np.einsum("...ij,...j->...i", matrices, vectors)


def transpose(matrices: Array) -> Array:
    """Swap the last two axes."""
    return matrices.swapaxes(-1, -2)


def sandwich(matrices: Array, middle: Array) -> Array:
    """A M A^T: the covariance `middle` after the linear maps `matrices`."""
    return matrices @ middle @ transpose(matrices).copy()  # Contiguous factors multiply faster.


def invert_symmetric(matrices: Array) -> Array:
    """The inverses of well-conditioned symmetric matrices (T, 3, 3), by Cramer's rule.

    That is a few times faster than `np.linalg.inv`, which takes them one by one.
    """
    entries = matrices.reshape(-1, 9).T
    a, b, c, d = entries.take(_MINORS, axis=0)
    cofactors = a * b - c * d
    return (cofactors / (entries[:3] * cofactors[:3]).sum(axis=0)).T.reshape(-1, 3, 3)


def outer(vectors: Array) -> Array:
    """v v^T for vectors (..., n)."""
    return vectors[..., :, None] * vectors[..., None, :]


def softmax(logits: Array) -> Array:
    """Normalised weights from their logarithms, finite however small those are."""
    weights = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def running_total(steps: Array) -> Array:
    """Cumulative sums along the first axis, beginning with zero."""
    return np.concatenate([np.zeros((1, *steps.shape[1:])), np.cumsum(steps, axis=0)])


def interpolate_rows(at: Array, known: Array | Indices, rows: Array) -> Array:
    """`np.interp` for rows (T, D) with T >= 2, given at `known` (T,)."""
    place = np.interp(at, known, np.arange(len(known)))
    before = np.minimum(place.astype(int), len(known) - 2)
    return rows[before] + (rows[before + 1] - rows[before]) * (place - before)[..., None]


def spread(count: int, most: int) -> Indices:
    """At most `most` of `count` indices, evenly spaced, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
