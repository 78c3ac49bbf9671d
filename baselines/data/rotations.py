"""Rotations as six numbers, the first two columns of their matrix.

Unlike a quaternion or a rotation vector, these never jump while a rotation changes smoothly.
"""

import numpy as np

from tapas.arrays import Array
from tapas.geometry import quaternion


def to_columns(rotation: Array) -> Array:
    """The x axis and then the y axis (..., 6) of quaternions (..., 4)."""
    matrix = quaternion.to_matrix(rotation)
    return np.concatenate([matrix[..., 0], matrix[..., 1]], axis=-1)


def _columns_as_quadratic_forms() -> Array:
    """Symmetric matrices M (6, 4, 4) for which `to_columns(q)` is q^T M q."""
    a, b = np.eye(4)[:, None], np.eye(4)
    return np.moveaxis(to_columns(a + b) - to_columns(a - b), -1, 0) / 4


_FORMS = _columns_as_quadratic_forms().reshape(6, 16)


def from_columns(columns: Array) -> Array:
    """The quaternions (..., 4) whose axes are nearest to any six numbers (..., 6).

    They maximise the dot product with those, which is a quadratic form (Davenport's method).
    """
    forms = (columns @ _FORMS).reshape(*columns.shape[:-1], 4, 4)
    return np.linalg.eigh(forms)[1][..., -1]
