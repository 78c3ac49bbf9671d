"""Metres and wxyz quaternions from whatever a recorder wrote as a pose."""

from dataclasses import replace

import numpy as np

from tapas.arrays import Array, Mask, norm
from tapas.demos.columns.column_map import PoseColumns
from tapas.demos.conversion.recording import Recording, any_in_row, names, stated_unit
from tapas.demos.options import METRES, RADIANS, spell
from tapas.demos.remarks import remark
from tapas.errors import FileError
from tapas.geometry import pose, quaternion

_NORM_TOLERANCE = 0.11
_LONGEST_REACH = 4.0
"""No arm moves further than this many metres; in centimetres, every task does."""
_FURTHEST_PLACE = 25.0
_LEAP = 0.05
"""Metres from one sample to the next."""
_ROUNDING = 1e-9


def read_poses(recording: Recording, columns: PoseColumns) -> Array:
    """Poses (T, 7), or positions (T, 3) if there is no orientation. NaN marks what was lost."""
    columns = _as_stored(recording, columns)
    position = recording.values(*columns.position)
    position *= _metres_per_unit(recording, columns, position)
    lost = _leaps_to_the_origin(position)
    if not columns.orientation:
        position[lost] = np.nan
        return position
    rotation = _rotations(recording, columns)
    lost |= np.isnan(rotation[:, 0]) & ~position.any(axis=1)
    poses = np.hstack([position, rotation])
    poses[lost] = np.nan
    return poses


def with_orientation(poses: Array) -> Array:
    """Poses (T, 7) as they are, or positions (T, 3) with the world's axes."""
    return poses if poses.shape[1] == 7 else pose.join(poses, quaternion.IDENTITY)


def _as_stored(recording: Recording, columns: PoseColumns) -> PoseColumns:
    """A transform's last row is 0, 0, 0, 1, which tells whether it is stored by rows or columns."""
    if not columns.last_row:
        return columns
    upright, flipped = (
        any_in_row(np.abs(recording.values(*part)) > _ROUNDING)
        for part in (columns.position, columns.last_row)
    )
    if upright.any() and flipped.any():
        wrong = min(upright, flipped, key=np.count_nonzero)
        raise FileError(
            f"{recording.at(wrong)}: {names(columns.position)} and the rest are not a rigid 4 x 4 "
            "transform. Neither its last row nor its last column is 0, 0, 0, 1 throughout."
        )
    hand = recording.column_map.pose
    at_the_origin = not (upright.any() or flipped.any()) and columns is not hand
    if not (flipped.any() or (at_the_origin and _as_stored(recording, hand) is not hand)):
        return columns
    turn = tuple(columns.orientation[3 * j + i] for i in range(3) for j in range(3))
    return replace(columns, position=columns.last_row, orientation=turn, last_row=())


def _leaps_to_the_origin(position: Array) -> Mask:
    """Trackers write zeros for what they can't see. What really is there, got there gradually."""
    zeros = ~any_in_row(position)
    if not zeros.any():
        return zeros
    distance = norm(position)
    beside = np.r_[zeros[1:], False] | np.r_[False, zeros[:-1]]
    return zeros & ~(beside & (distance > 0) & (distance < _LEAP)).any() & (distance > 0).any()


def _metres_per_unit(recording: Recording, columns: PoseColumns, position: Array) -> Array:
    stated = [stated_unit(column, METRES) for column in columns.position]
    beside = next(filter(None, stated), None) or recording.options.length_unit
    if beside is None and columns is not recording.column_map.pose:
        beside = stated_unit(recording.column_map.pose.position[0], METRES)
        if beside not in (None, "m") and not (np.abs(position) > _LONGEST_REACH).any():
            raise FileError(
                f"{recording.name}: the end effector is in {beside}, but {names(columns.position)} "
                f"have no unit and look like metres. State it: {spell('length_unit', 'm')}."
            )
    low, high = np.fmin.reduce(position, axis=0), np.fmax.reduce(position, axis=0)
    if beside:
        scale = np.array([METRES[unit or beside] for unit in stated])
        size, span = scale * np.fmax(-low, high), scale * (high - low)
        if (span > _FURTHEST_PLACE).any() or 0 < size.max() < _LONGEST_REACH / 1000:
            remark(
                recording.name,
                f"{recording.name}: {names(columns.position)} were read in {beside}, as stated, "
                f"but then reach {size.max():.2g} m. Check the unit.",
            )
        return scale
    if (high - low > _LONGEST_REACH).any() or (np.fmax(-low, high) > _FURTHEST_PLACE).any():
        size = np.nan_to_num(np.abs(position)).max(axis=1)
        raise FileError(
            f"{recording.at(int(size.argmax()))}: {names(columns.position)} reach {size.max():g}, "
            "which looks like millimetres or centimetres, not metres. State the unit (m, cm, mm, "
            f"in): {spell('length_unit', 'mm' if size.max() > 150 else 'cm')}."
        )
    return np.ones(3)


def _rotations(recording: Recording, columns: PoseColumns) -> Array:
    """Quaternions (T, 4), NaN in the rows that have none."""
    values = recording.values(*columns.orientation)
    if columns.rotation == "matrix":
        return _from_matrices(recording, columns, values)
    if len(columns.orientation) == 4:
        return _from_quaternions(recording, columns, values)
    return _from_angles(recording, columns, values)


def _from_quaternions(recording: Recording, columns: PoseColumns, values: Array) -> Array:
    length = norm(values)
    length[length == 0] = np.nan
    wrong = np.abs(length - 1) > _NORM_TOLERANCE
    if wrong.any():
        raise FileError(
            f"{recording.at(wrong)}: the quaternion has norm {length[wrong][0]:.3g}. "
            f"Columns {names(columns.orientation)} must hold a unit quaternion."
        )
    order = columns.rotation or recording.options.quaternion_order
    if order is None:
        raise FileError(
            f"{recording.name}: nothing says whether the quaternion in "
            f"{names(columns.orientation)} has its w first or last. If w comes last: "
            f"{spell('quaternion_order', 'xyzw')}. If w comes first: "
            f"{spell('quaternion_order', 'wxyz')}."
        )
    values /= np.where(np.abs(length - 1) < 1e-12, 1.0, length)[:, None]
    return quaternion.from_xyzw(values) if order == "xyzw" else values


def _from_angles(recording: Recording, columns: PoseColumns, values: Array) -> Array:
    convention, stated = columns.rotation, recording.options.rotation
    poses = recording.column_map.poses
    if convention == "rpy" and stated and sorted(stated.lower()) == ["x", "y", "z"]:
        # The names say which angle is about which axis, and the option in which order they turn.
        convention, values = stated, values[:, ["xyz".index(axis) for axis in stated.lower()]]
    elif convention is None or not any(len(p.orientation) == 3 and not p.rotation for p in poses):
        convention = stated or convention  # Beside unlabelled angles, the option is for those.
    if convention is None:
        raise FileError(
            f"{recording.name}: {names(columns.orientation)} may be a rotation vector (rotvec), "
            "roll, pitch and yaw (rpy), or other Euler angles (such as ZYX). State which: "
            f"{spell('rotation', 'rotvec')}."
        )
    unit = stated_unit(columns.orientation[0], RADIANS) or recording.options.angle_unit
    unit = unit if unit in RADIANS else None
    large = any_in_row(np.abs(values) > 2 * np.pi + 0.01)
    if unit == "rad" and (np.abs(values) > 4 * np.pi).any():
        remark(
            recording.name,
            f"{recording.at(large)}: {names(columns.orientation)} were read in rad, as stated, "
            "but look like degrees. Check the unit.",
        )
    if unit is None and large.any():
        raise FileError(
            f"{recording.at(large)}: {names(columns.orientation)} exceed 2π, which looks like "
            f"degrees. State the unit (rad, deg): {spell('angle_unit', 'deg')}."
        )
    values *= RADIANS[unit or "rad"]
    if convention == "rotvec":
        return quaternion.exp(values)
    axes = "xyz" if convention == "rpy" else convention
    turns = [
        quaternion.exp(angle[:, None] * np.eye(3)["xyz".index(axis)])
        for axis, angle in zip(axes.lower(), values.T, strict=True)
    ]
    first, second, third = turns if axes.isupper() else turns[::-1]
    return quaternion.multiply(quaternion.multiply(first, second), third)


def _from_matrices(recording: Recording, columns: PoseColumns, values: Array) -> Array:
    lost = any_in_row(np.isnan(values)) | ~any_in_row(values)
    matrices = np.where(lost[:, None, None], np.eye(3), values.reshape(-1, 3, 3))
    skew = np.abs(matrices @ matrices.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2))
    wrong = (skew > _NORM_TOLERANCE) | (np.linalg.det(matrices) < 0)
    if wrong.any():
        raise FileError(f"{recording.at(wrong)}: {names(columns.orientation)} is not a rotation.")
    return np.where(lost[:, None], np.nan, quaternion.from_matrix(matrices))
