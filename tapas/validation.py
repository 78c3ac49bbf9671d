"""Checks on the arrays that callers hand in. Each returns a read-only float64 copy."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array, Mask, norm
from tapas.errors import DataError, MissingFrameError

QUATERNION_TOLERANCE = 0.05
"""How far from 1 a quaternion's norm may be. Rounding stays inside; a wrong column doesn't."""


def checked_numbers(values: ArrayLike, what: str) -> Array:
    """Finite numbers of any shape. `what` names them in a message."""
    array = _finite(values, what)
    array.flags.writeable = False
    return array


def checked_poses(values: ArrayLike, what: str, *, position_only: bool = False) -> Array:
    """One pose (7,) or several (T, 7), normalised; (3,) or (T, 3) too if `position_only`."""
    array = _finite(values, what)
    if array.ndim not in (1, 2) or array.shape[-1] not in ((3, 7) if position_only else (7,)):
        wanted = "[x, y, z, qw, qx, qy, qz]" + (" or [x, y, z]" if position_only else "")
        raise DataError(f"{what} has shape {array.shape}. A pose is {wanted}.")
    if array.shape[-1] == 7:
        length = norm(array[..., 3:])
        wrong = np.abs(length - 1) > QUATERNION_TOLERANCE
        if wrong.any():
            raise DataError(
                f"{what}{_row(wrong)}: the quaternion has norm {length[wrong].flat[0]:.3g}. "
                "A pose is [x, y, z, qw, qx, qy, qz] with a unit quaternion."
            )
        # Unit quaternions stay as they are, so that saving and loading changes no bit.
        array[..., 3:] /= np.where(np.abs(length - 1) > 1e-12, length, 1.0)[..., None]
    array.flags.writeable = False
    return array


def checked_pose(values: ArrayLike, what: str, *, position_only: bool = False) -> Array:
    """Exactly one pose (7,), or one position (3,) if `position_only`."""
    if isinstance(values, np.ndarray) and _is_plainly_a_pose(values):
        pose = values.copy()
        pose.flags.writeable = False
        return pose
    pose = checked_poses(values, what, position_only=position_only)
    if pose.ndim != 1:
        raise DataError(f"{what} has shape {pose.shape}, but one pose of shape (7,) is needed.")
    return pose


def checked_frames(
    given: Mapping[str, ArrayLike], needed: Sequence[str], oriented: Collection[str]
) -> dict[str, Array]:
    """The frames that a model needs of a scene: (7,), or (3,) unless they must be `oriented`."""
    if missing := [name for name in needed if name not in given]:
        raise MissingFrameError(
            f"The scene lacks {', '.join(map(repr, missing))}. The model needs the frames: "
            f"{', '.join(needed)}. It was given: {', '.join(map(str, given)) or 'none'}."
        )
    frames = {}
    for name in needed:
        frames[name] = value = checked_pose(given[name], f"Frame {name!r}", position_only=True)
        if name in oriented and len(value) == 3:
            raise DataError(
                f"Frame {name!r} is only a position, but the model needs its orientation too."
            )
    return frames


def _is_plainly_a_pose(values: Array) -> bool:
    """Control loops check several poses at every step, and the full check is ten times slower."""
    if type(values) is not np.ndarray or values.shape != (7,) or values.dtype != np.float64:
        return False
    numbers = values.tolist()
    return math.isfinite(sum(numbers)) and abs(math.hypot(*numbers[3:]) - 1) < 1e-13


def _finite(values: ArrayLike, what: str) -> Array:
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(f"{what} is not an array of numbers: {error}") from None
    wrong = ~np.isfinite(array)
    if wrong.any():
        value = "NaN" if np.isnan(array[wrong].flat[0]) else "infinity"
        where = _row(np.asarray(wrong.reshape(len(wrong), -1).any(axis=1))) if array.ndim else ""
        place = where if array.ndim > 1 else where.replace("row", "entry")
        raise DataError(f"{what}{place}: found {value}. Every value must be finite.")
    return array


def _row(wrong: Mask) -> str:
    return f", row {int(wrong.argmax())}" if wrong.ndim else ""
