"""The hand's poses from joint angles, by forward kinematics."""

import numpy as np

from tapas.arrays import Array, norm
from tapas.demos.columns.column_map import JointColumns, PoseColumns
from tapas.demos.columns.labels import split_unit
from tapas.demos.conversion.cameras import LONGEST_TOOL
from tapas.demos.conversion.poses import read_poses, with_orientation
from tapas.demos.conversion.recording import Recording, any_in_row, hold
from tapas.demos.options import METRES, NORMALISED, RADIANS, spell
from tapas.demos.remarks import remark
from tapas.errors import FileError
from tapas.geometry import pose

_LARGEST_RADIANS = 4 * np.pi
"""A wrist that turns freely may be wound up this far. In degrees, any arm's posture exceeds it."""
_SLACK = 0.2
"""Radians by which a real joint may pass the limit in a URDF."""


def read_hand(recording: Recording, columns: PoseColumns) -> Array:
    """As `read_poses`, for columns that may be joints. NaN marks the rows that lack one."""
    if not isinstance(columns, JointColumns):
        return read_poses(recording, columns)
    joints = _joint_positions(recording, columns)
    known = ~any_in_row(np.isnan(joints))
    poses = np.full((len(joints), 7), np.nan)
    if not known.any():
        return poses
    poses[known] = columns.robot.forward(joints[known])
    if columns.base:
        base = read_poses(recording, columns.base)
        base = hold(base, ~any_in_row(np.isnan(base)))
        poses = pose.compose(with_orientation(base), poses)
    if columns.recorded and recording.column_map.frames:
        apart = norm(read_poses(recording, columns.recorded)[:, :3] - poses[:, :3])
        if (apart > LONGEST_TOOL).any():
            remark(
                recording.name,
                f"{recording.name}: by the URDF, the hand is up to {np.nanmax(apart):.2f} m from "
                "where the file has it, so the objects may be in another frame than the URDF's "
                f"root. Say where that stands among them: {spell('base', ['X', 'Y', 'Z'])}.",
            )
    return poses


def stated_joint_unit(columns: JointColumns) -> str | None:
    """The unit of angle in the joints' names."""
    units = (split_unit(column.name)[1] for column in columns.position)
    return next((unit for unit in units if unit in RADIANS), None)


def _joint_positions(recording: Recording, columns: JointColumns) -> Array:
    """Radians (T, n), or metres for a joint that slides."""
    robot, values = columns.robot, recording.values(*columns.position)
    turns = ~robot.chain.slides
    given = stated_joint_unit(columns) or recording.options.angle_unit
    unit = given or _evident_unit(recording, columns, values[:, turns])
    if unit == NORMALISED:
        lower, upper = (
            np.nan_to_num(v, posinf=np.pi, neginf=-np.pi) for v in (robot.lower, robot.upper)
        )
        return lower + (values + 100) / 200 * (upper - lower)
    lengths = [split_unit(c.name)[1] or recording.options.length_unit for c in columns.position]
    values *= np.where(turns, RADIANS[unit], [METRES.get(str(length), 1.0) for length in lengths])
    outside = (values < robot.lower - _SLACK) | (values > robot.upper + _SLACK)
    if outside.any():
        row, joint = np.argwhere(outside)[0]
        fault = (
            f"{recording.at(int(row))}: read in {unit}, {columns.position[joint].name} puts "
            f"{robot.joint_names[joint]} at {values[row, joint]:.2f}, outside the URDF's "
            f"{robot.lower[joint]:.2f} to {robot.upper[joint]:.2f}. The joints may have another "
            "order, zero or unit than the URDF's."
        )
        if not given:
            raise FileError(f"{fault} To read them all the same: {spell('angle_unit', unit)}.")
        remark(recording.name, fault)
    return values


def _evident_unit(recording: Recording, columns: JointColumns, angles: Array) -> str:
    largest = np.nan_to_num(np.abs(angles)).max(initial=0.0)
    if largest <= _LARGEST_RADIANS:
        return "rad"
    first = columns.position[0]
    is_lerobots = first.name.endswith(".pos") or first.key in ("observation.state", "action")
    if is_lerobots and largest <= 100:
        raise FileError(
            f"{recording.name}: the joints stay within ±100, so they may be LeRobot's normalised "
            f"values or degrees. If the robot had use_degrees: {spell('angle_unit', 'deg')}. "
            f"If not: {spell('angle_unit', NORMALISED)}."
        )
    return "deg"
