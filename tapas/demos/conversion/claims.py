"""Options, labels and values each say what a file's numbers are. None is overruled silently."""

from collections.abc import Iterator, Sequence

import numpy as np

from tapas.arrays import Array
from tapas.demos.columns.column_map import JointColumns, PoseColumns
from tapas.demos.conversion.joints import stated_joint_unit
from tapas.demos.conversion.recording import Claim, Recording, names, stated_unit
from tapas.demos.options import METRES, RADIANS, SECONDS, ImportOptions, spell
from tapas.errors import ConfigError, warn

_SUBJECTS = {
    "length_unit": "position",
    "time_unit": "time column that is read",
    "angle_unit": "angles",
    "quaternion_order": "quaternion",
    "rotation": "orientation of three values",
    "gripper_open": "gripper",
    "gripper_threshold": "gripper",
}
_NEAR_A_HALF_TURN = 0.3


def claims_of(recording: Recording) -> Iterator[Claim]:
    """For each group of columns that an option bears on, what its labels say instead, or None."""
    found, where = recording.column_map, recording.name
    for pose in found.poses:
        if isinstance(pose, JointColumns):
            yield Claim("angle_unit", stated_joint_unit(pose), where, names(pose.position))
            continue
        yield Claim(
            "length_unit", stated_unit(pose.position[0], METRES), where, names(pose.position)
        )
        turn = names(pose.orientation)
        if len(pose.orientation) == 4:
            yield Claim("quaternion_order", pose.rotation and _stored_order(pose), where, turn)
        if len(pose.orientation) == 3:
            yield Claim("angle_unit", stated_unit(pose.orientation[0], RADIANS), where, turn)
            yield Claim("rotation", None, where, turn)
    if found.time:
        yield Claim("time_unit", stated_unit(found.time, SECONDS), where, found.time.name)
    if found.gripper:
        yield from (Claim(option, None, where, "") for option in _SUBJECTS if "grip" in option)


def require_obedience(options: ImportOptions, claims: Sequence[Claim]) -> None:
    """Refuse an option that every label contradicts, and report one that bears on nothing."""
    for option, subject in _SUBJECTS.items():
        if (value := getattr(options, option)) is None:
            continue
        bearing = [claim for claim in claims if claim.option == option]
        if not bearing:
            warn(f"The option {option} has no effect: the demos have no {subject}.")
        elif all(claim.stated not in (None, value) for claim in bearing):
            first = bearing[0]
            raise ConfigError(
                f"{option} is {value}, but {first.where} says that {first.columns} are in "
                f"{first.stated}. Remove the option, or correct the file's labels."
            )


def roll_pitch_yaw(recording: Recording) -> Array:
    """Radians (N, 3) of some samples, if the hand's angles go by their labels alone."""
    pose, options = recording.column_map.pose, recording.options
    if pose.rotation != "rpy" or options.rotation:
        return np.zeros((0, 3))
    unit = stated_unit(pose.orientation[0], RADIANS) or options.angle_unit
    angles = recording.values(*pose.orientation)
    return angles[:: len(angles) // 200 + 1] * RADIANS.get(str(unit), 1.0)


def are_rotation_vectors(angles: Array) -> bool:
    """Whether values (N, 3) that are called roll, pitch and yaw behave as rotation vectors do.

    A hand that points down and turns about the vertical has a rotation vector of length π, which
    swings from x towards y. Its roll would stay at π, and its pitch never leaves ±π/2.
    """
    roll, pitch, _ = np.abs(angles[np.isfinite(angles).all(axis=1)]).T
    length = np.hypot(roll, pitch)
    if not len(length) or np.abs(length - np.pi).mean() > _NEAR_A_HALF_TURN:
        return False
    return bool(length.std() < roll.std() / 2 or np.pi / 2 + 0.01 < pitch.max() < np.pi)


def doubt_the_labels(where: str, angles: Array) -> None:
    """Warn if the hand's roll, pitch and yaw (N, 3) are likely to be something else."""
    if are_rotation_vectors(angles):
        warn(
            f"{where}: the hand's angles were read as roll, pitch and yaw, as they are named, but "
            f"they behave like a rotation vector. If they are one: {spell('rotation', 'rotvec')}. "
            f"If the names are right: {spell('rotation', 'rpy')}."
        )


def _stored_order(pose: PoseColumns) -> str:
    places = [(int(c.key) if c.key.isdigit() else 0, c.index) for c in pose.orientation]
    return "".join(part for _, part in sorted(zip(places, "wxyz", strict=True)))
