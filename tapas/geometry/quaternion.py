"""Unit quaternions, (..., 4) in wxyz order. No result depends on a quaternion's sign."""

import numpy as np

from tapas.arrays import Array, apply, norm

IDENTITY = np.array([1.0, 0.0, 0.0, 0.0])
HALF_TURN = np.array([0.0, 0.0, 0.0, 1.0])
"""About z, which points out between a hand's fingers."""

_CONJUGATE = np.array([1.0, -1.0, -1.0, -1.0])
_LEFT_INDEX = np.array([[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]])
_LEFT_SIGN = np.array([[1.0, -1, -1, -1], [1, 1, -1, 1], [1, 1, 1, -1], [1, -1, 1, 1]])
_LEFT = (np.eye(4)[:, _LEFT_INDEX] * _LEFT_SIGN).reshape(4, 16)
_FIRST, _SECOND = np.repeat(np.eye(4), 4, axis=1), np.tile(np.eye(4), 4)
"""These pick q_i and q_j for the 16 products: a matrix product is faster than indexing."""
_TINY = 1e-150


def left_matrix(q: Array) -> Array:
    """The (..., 4, 4) matrix L with L @ p = q * p."""
    return q.reshape(-1, 4).dot(_LEFT).reshape(*q.shape, 4)


def multiply(a: Array, b: Array) -> Array:
    """The Hamilton product: rotate by `b`, then by `a`."""
    return apply(left_matrix(a), b)


def conjugate(q: Array) -> Array:
    """The inverse rotation."""
    return q * _CONJUGATE


def normalize(q: Array) -> Array:
    """Scale to unit length."""
    return q / norm(q)[..., None]


def _matrix_from_products() -> Array:
    """The constant (16, 9) map from the products q_i q_j to a rotation matrix's entries."""
    basis = np.eye(4)
    turned = multiply(multiply(basis[:, None, None], basis[1:]), conjugate(basis)[:, None])
    return turned[..., 1:].swapaxes(-1, -2).reshape(16, 9)


_MATRIX_FROM_PRODUCTS = _matrix_from_products()


def to_matrix(q: Array) -> Array:
    """Rotation matrices (..., 3, 3)."""
    rows = q.reshape(-1, 4)
    products = rows.dot(_FIRST) * rows.dot(_SECOND)
    return products.dot(_MATRIX_FROM_PRODUCTS).reshape(*q.shape[:-1], 3, 3)


def from_matrix(matrix: Array) -> Array:
    """Quaternions of rotation matrices (..., 3, 3), accurate at every angle."""
    shape = matrix.shape[:-2]
    products = (matrix.reshape(-1, 9) @ _MATRIX_FROM_PRODUCTS.T).reshape(-1, 4, 4)
    outer = products + products.swapaxes(-1, -2) + 2 * np.eye(4)  # 8 q q^T
    largest = np.einsum("nii->ni", outer).argmax(axis=-1)
    return normalize(outer[np.arange(len(outer)), largest]).reshape(*shape, 4)


def rotate(q: Array, vectors: Array) -> Array:
    """Rotate vectors v (..., 3): q [0, v] q^-1, the paper's Eq. S.12."""
    return apply(to_matrix(q), vectors)


def exp(rotation_vector: Array) -> Array:
    """The exponential map: the quaternion of a rotation vector (..., 3), axis times radians."""
    angle = norm(rotation_vector)[..., None] + _TINY
    half = 0.5 * angle
    return np.concatenate([np.cos(half), rotation_vector * (np.sin(half) / angle)], axis=-1)


def log(q: Array) -> Array:
    """The logarithmic map: the rotation vector (..., 3) of the shorter turn, at most pi long.

    This is twice the paper's Eq. S.8, with the arccos of Eq. S.9 that gives q and -q one value.
    """
    axis, cosine = q[..., 1:], q[..., 0]
    sine = norm(axis) + _TINY
    return axis * np.copysign(2 * np.arctan2(sine, np.abs(cosine)) / sine, cosine)[..., None]


def difference(a: Array, b: Array) -> Array:
    """The rotation vector, in the axes of `a`, that turns `a` into `b`."""
    return log(multiply(conjugate(a), b))


def angle_between(a: Array, b: Array) -> Array:
    """The angle in [0, pi] of the turn from `a` to `b`."""
    apart, opposed = norm(a - b), norm(a + b)
    return 4 * np.arctan2(np.minimum(apart, opposed), np.maximum(apart, opposed))


def slerp(a: Array, b: Array, fraction: Array | float) -> Array:
    """The rotation a `fraction` (...) of the shorter way from `a` to `b`."""
    return multiply(a, exp(difference(a, b) * np.asarray(fraction)[..., None]))


def make_continuous(q: Array) -> Array:
    """Flip signs along a sequence (..., T, 4) so that no neighbours are antipodal (Sec. S.2)."""
    flipped = np.einsum("...i,...i->...", q[..., 1:, :], q[..., :-1, :]) < 0
    signs = np.ones(q.shape[:-1])
    signs[..., 1:] -= 2 * (np.cumsum(flipped, axis=-1) % 2)
    return q * signs[..., None]


def from_xyzw(quat_xyzw: Array) -> Array:
    """Reorder from the scalar-last convention."""
    return quat_xyzw[..., [3, 0, 1, 2]]


def to_xyzw(q: Array) -> Array:
    """Reorder to the scalar-last convention."""
    return q[..., [1, 2, 3, 0]]
