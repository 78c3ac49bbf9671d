"""What the HDF5 files of robosuite, MimicGen and Isaac Lab have in common."""

import re
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos.columns.labels import (
    GRIPPERS,
    MATRIX,
    POSITION,
    TIMES,
    UNLABELLED_QUATERNION,
    Meaning,
    squash,
)
from tapas.demos.conversion.gripper import width
from tapas.demos.importers.hdf5.arrays import Episode
from tapas.demos.options import ImportOptions, completed, spell
from tapas.demos.remarks import remark
from tapas.errors import FileError

POSE = POSITION + UNLABELLED_QUATERNION
USUAL_RATE = 20.0
_ONE_ARM_ACTIONS = (4, 5, 7, 8, 10)
"""Widths of an action that is a position, a pose or joint angles, and then the gripper."""
_SETTLING_STEPS = 20
"""A simulator's fingers start half open, and reach their first command within this many."""
_LEAST_STROKE, _LONGEST_STROKE = 0.005, 0.08
"""Metres that a finger slides. Larger values are the angles of a linkage, which count inwards."""

Meanings = dict[str, list[Meaning | None]]
"""For each key, what each of its values is."""


def with_rate(
    episode: Episode, meanings: Meanings, options: ImportOptions, stated: float, default: float
) -> ImportOptions:
    """The `stated` rate, or else the demo's own times, or else the environment's `default`."""
    timed = any(m and m.role in TIMES for found in meanings.values() for m in found)
    if options.rate or "time" in options.columns or (timed and not stated):
        return options
    if not (stated or default):
        file = episode.name.rpartition("/")[0]
        remark(
            file,
            f"{file} states no rate, so the usual {USUAL_RATE:g} Hz is used. For another: "
            f"{spell('rate', 10)}.",
        )
    return completed(options, rate=stated or default or USUAL_RATE)


def command_as_gripper(
    episode: Episode, meanings: Meanings, options: ImportOptions, opens: str, threshold: float
) -> ImportOptions:
    """The last value of an action commands the gripper. Without it, the fingers' width tells."""
    fingers = [
        key for key, found in meanings.items() if found and found[0] and found[0].role in GRIPPERS
    ]
    commanded = episode.widths.get("actions") in _ONE_ARM_ACTIONS
    command = episode.head("actions", 100_000)[:, -1] if commanded else np.zeros(0)
    for key in fingers:
        if len(meanings[key]) == 2:
            meanings[key] = [Meaning("", "gripper_width")] * 2
    if "gripper" in options.columns or not commanded or _is_placeholder(episode, command, fingers):
        return options
    for key in fingers:
        if len(meanings[key]) != 2:
            meanings[key] = [None] * len(meanings[key])
    meanings["actions"][-1] = Meaning("", "gripper")
    if len(command) and command.min() == 0 < command.max():
        return options  # Not the simulator's own -1 and 1, so neither is its sign.
    if fingers and options.gripper_open is None:
        _require_agreement(episode, fingers[0], command if opens == "high" else -command, opens)
    return completed(options, gripper_open=opens, gripper_threshold=threshold)


def _is_placeholder(episode: Episode, command: Array, fingers: list[str]) -> bool:
    """Whether the command is all zeros, or stays the same while the fingers move."""
    if not fingers or (command != command[:1]).any():
        return False
    settled = episode.head(fingers[0], len(command))[_SETTLING_STEPS:]
    return not command.any() or bool((np.abs(settled - settled[:1]) > _LEAST_STROKE).any())


def _require_agreement(episode: Episode, key: str, opening: Array, opens: str) -> None:
    """Files from real robots borrow a simulator's keys, but not always its sign."""
    fingers = episode.head(key, len(opening))
    if fingers.shape != (len(opening), 2) or not 0 < np.abs(fingers).max() < _LONGEST_STROKE:
        return
    apart = width(fingers)
    if np.ptp(apart) < _LEAST_STROKE or not np.ptp(opening):
        return
    # Fingers lag behind their command, so their place alone can mislead in a short demo.
    obeyed = np.diff(apart) @ (np.sign(opening[:-1]) + np.sign(opening[1:]))
    if np.corrcoef(apart, opening)[0, 1] < -0.5 and obeyed < _LEAST_STROKE:
        raise FileError(
            f"{episode.name}: the fingers in {key} close when the last value of actions is "
            f"{opens}, which should open them. If the gripper is inverted: "
            f"{spell('gripper_open', 'low' if opens == 'high' else 'high')}. To go by the fingers: "
            f"{spell('columns.gripper', key)}."
        )


def add_mimic_poses(meanings: Meanings, has_hand: bool) -> None:
    """MimicGen and Isaac Lab Mimic annotate demos with 4 x 4 poses."""
    for key, found in meanings.items():
        if len(found) != len(MATRIX):
            continue
        if match := re.fullmatch(r"(?:obs/)?datagen_info/object_poses?/([^/]+)", key):
            add_frame(meanings, key, match[1], MATRIX)
        elif not has_hand and (match := re.fullmatch(r"(?:obs/)?datagen_info/eef_pose(/.+)?", key)):
            meanings[key] = [Meaning(squash(f"{match[1] or ''} eef"), role) for role in MATRIX]


def add_frame(meanings: Meanings, key: str, owner: str, roles: tuple[str, ...]) -> None:
    """Unless another key already has this object's whole pose, under this or a like name."""
    plain = squash(owner).replace("_", "")
    twins = {
        other: [m for m in found if m and squash(m.owner).replace("_", "") == plain]
        for other, found in meanings.items()
    }
    if all(meaning.role in POSITION for found in twins.values() for meaning in found):
        for other in filter(twins.get, twins):
            meanings[other] = [None if m in twins[other] else m for m in meanings[other]]
        meanings[key] = frame_meanings(owner, roles)


def frame_meanings(owner: str, roles: tuple[str, ...]) -> list[Meaning | None]:
    """For values that are certainly a frame's."""
    return [Meaning(owner, role, is_frame=True) for role in roles]


def setting(settings: dict[str, Any], group: str, key: str) -> float:
    """A number from `env_args`; 0 if there is none."""
    value = settings[group].get(key) if isinstance(settings.get(group), dict) else None
    return float(value) if isinstance(value, int | float) and 1e-9 < value < 1e9 else 0.0
