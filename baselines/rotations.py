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


def from_columns(columns: Array) -> Array:
    """The quaternions (..., 4) whose axes are nearest to any six numbers (..., 6)."""
    left, _, right = np.linalg.svd(columns.reshape(*columns.shape[:-1], 2, 3), full_matrices=False)
    x, y = np.moveaxis(left @ right, -2, 0)
    return quaternion.from_matrix(np.stack([x, y, np.cross(x, y)], axis=-1))
