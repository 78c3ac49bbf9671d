"""What robosuite, MimicGen and Isaac Lab mean by their keys."""

import re
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos.columns import Column, array_columns
from tapas.demos.hdf5_arrays import Episode
from tapas.demos.labels import (
    GRIPPERS,
    MATRIX,
    POSITION,
    QUATERNION,
    UNLABELLED_QUATERNION,
    Meaning,
    key_meanings,
    squash,
)
from tapas.demos.notes import warn
from tapas.demos.options import ImportOptions, completed, spell
from tapas.demos.robosuite import object_places
from tapas.errors import FileError
from tapas.geometry.quaternion import from_xyzw

_POSE = POSITION + UNLABELLED_QUATERNION
_ISAAC_RATES = {"Stack": 20.0, "Lift": 50.0, "Open-Drawer": 60.0}
"""For files from before Isaac Lab stored its time step."""
_ONE_ARM_ACTIONS = (4, 5, 7, 8, 10)
"""Widths of an action that is a position, a pose or joint angles, and then the gripper."""

Meanings = dict[str, list[Meaning | None]]


def interpret(
    episode: Episode, settings: dict[str, Any], version: int, options: ImportOptions
) -> tuple[list[Column], ImportOptions]:
    """A demo's columns, and the options completed by its writer's conventions.

    `settings` is the file's `env_args`, and `version` its `format_version`.
    """
    meanings: Meanings = {
        key: key_meanings(key.removeprefix("obs/"), width) if _is_signal(key) else [None] * width
        for key, width in episode.widths.items()
    }
    if _is_isaac_lab(episode, settings):
        options = _isaac_lab(episode, meanings, settings, version, options)
    elif _is_robosuite(episode, settings):
        options = _robosuite(episode, meanings, settings, options)
    columns = [column for key, found in meanings.items() for column in array_columns(key, found)]
    return columns, options


def _is_signal(key: str) -> bool:
    """Other keys of robot0, such as robot0_base_pos, are the robot's own parts."""
    name = key.removeprefix("obs/")
    return "/" not in name and not re.match(r"robot\d_(?!eef_(pos|quat)$|gripper_qpos$)", name)


def _is_isaac_lab(episode: Episode, settings: dict[str, Any]) -> bool:
    scene = any(
        re.match("(initial_state|states)/(articulation|rigid_object)/", key)
        for key in episode.widths
    )
    keys = settings.get("type") == 2 and {"obs/eef_quat", "obs/gripper_pos"} <= set(episode.widths)
    named = str(settings.get("env_name")).startswith("Isaac")
    return (
        scene or keys or named or "sim_args" in settings
    ) and "obs/robot0_eef_quat" not in episode.widths


def _is_robosuite(episode: Episode, settings: dict[str, Any]) -> bool:
    keys = {"obs/robot0_eef_quat", "datagen_info/eef_pose"}
    return settings.get("type") == 1 or not keys.isdisjoint(episode.widths)


def _robosuite(
    episode: Episode, meanings: Meanings, settings: dict[str, Any], options: ImportOptions
) -> ImportOptions:
    two_arms = "obs/robot1_eef_pos" in meanings
    if two_arms and not (
        "gripper" in options.columns and {"pose", "position"} & set(options.columns)
    ):
        raise FileError(
            f"{episode.name} has two arms, and a demo has one. Choose its pose: "
            f"{spell('columns.pose', ['robot0_eef_pos', 'robot0_eef_quat'])}. And its gripper: "
            f"{spell('columns.gripper', 'robot0_gripper_qpos')}."
        )
    hand = next(
        (k for k in ("obs/robot0_eef_pos", "obs/eef_pos") if episode.widths.get(k) == 3), None
    )
    key = next((k for k in ("obs/object", "obs/object-state") if episode.widths.get(k)), None)
    if hand and key and not _has_frames(meanings):
        objects, position = episode.head(key), episode.head(hand)
        rows = min(len(objects), len(position))
        name, release = str(settings.get("env_name")), str(settings.get("env_version"))
        places = object_places(name, release, objects[:rows], position[:rows]) if rows else {}
        for owner, (start, stop) in places.items():
            meanings[key][start:stop] = _frame(owner, _POSE[: stop - start])
    _add_mimic_poses(meanings, has_hand=bool(hand))
    rate = _positive(settings, "env_kwargs", "control_freq")
    if not (rate or options.rate or settings):
        warn(
            f"{episode.name.rpartition('/')[0]} states no rate, so robosuite's 20 Hz is used. "
            f"For another: {spell('rate', 10)}."
        )
    # LIBERO's ee_ori is a rotation vector.
    rotation = "rotvec" if "obs/ee_ori" in meanings else None
    options = completed(options, quaternion_order="xyzw", length_unit="m", rotation=rotation)
    if episode.widths.get("obs/robot0_gripper_qpos") != 0:
        options = _command_as_gripper(episode, meanings, options, "low", 0.0)
    return completed(options, rate=None if "time" in options.columns else rate or 20.0)


def _isaac_lab(
    episode: Episode,
    meanings: Meanings,
    settings: dict[str, Any],
    version: int,
    options: ImportOptions,
) -> ImportOptions:
    name = str(settings.get("env_name"))
    if episode.widths.get("obs/object") == 39 and (
        "Stack" in name or "obs/cube_positions" in meanings
    ):
        for n in range(3):
            meanings["obs/object"][7 * n : 7 * n + 7] = _frame(f"cube_{n + 1}", _POSE)
    _add_mimic_poses(meanings, has_hand="obs/eef_pos" in meanings)
    parts = ("qx", "qy", "qz", "qw") if version >= 1 else QUATERNION
    for key in sorted(meanings, key=lambda key: not key.startswith("states/")):
        match = re.fullmatch(r"(?:states|initial_state)/\w+/([^/]+)/root_pose", key)
        if match and match[1] != "robot" and episode.widths[key] == 7:
            _add_frame(meanings, key, match[1], POSITION + parts)
    step = _positive(settings, "sim_args", "dt") * _positive(settings, "sim_args", "decimation")
    usual = next((rate for task, rate in _ISAAC_RATES.items() if f"Isaac-{task}-" in name), None)
    order = "xyzw" if version >= 1 and not _was_converted(episode) else "wxyz"
    options = completed(options, quaternion_order=order, length_unit="m")
    # A command of exactly 0 opens.
    options = _command_as_gripper(episode, meanings, options, "high", -1e-12)
    return completed(
        options, rate=None if "time" in options.columns else 1 / step if step else usual
    )


def _was_converted(episode: Episode) -> bool:
    """Isaac Lab's converter to xyzw reorders each root_pose, but leaves the observations wxyz."""
    if episode.widths.get("obs/object", 0) < 7:
        return False
    observed = episode.head("obs/object", 1)[:, :7]
    for key, width in episode.widths.items():
        if key.startswith("initial_state/") and key.endswith("/root_pose") and width == 7:
            state = episode.head(key, 1)
            if state.shape == observed.shape and np.allclose(
                state[:, :3], observed[:, :3], atol=1e-3
            ):
                return _alike(from_xyzw(state[:, 3:]), observed[:, 3:]) > _alike(
                    state[:, 3:], observed[:, 3:]
                )
    return False


def _alike(a: Array, b: Array) -> float:
    return float(np.abs((a * b).sum()))


def _command_as_gripper(
    episode: Episode, meanings: Meanings, options: ImportOptions, opens: str, threshold: float
) -> ImportOptions:
    """The last value of an action commands the gripper. Without it, the fingers' width tells."""
    fingers = [
        key for key, found in meanings.items() if found and found[0] and found[0].role in GRIPPERS
    ]
    commanded = episode.widths.get("actions") in _ONE_ARM_ACTIONS
    if "gripper" in options.columns or not commanded:
        for key in fingers:
            if len(meanings[key]) == 2:
                meanings[key] = [Meaning("", "gripper_width")] * 2
        return options
    for key in fingers:
        meanings[key] = [None] * len(meanings[key])
    meanings["actions"][-1] = Meaning("", "gripper")
    command = episode.head("actions", 100_000)[:, -1]
    if len(command) and command.min() == 0 and (np.diff(command) < 0).any():
        return options  # Not the simulator's own -1 and 1, so neither is its sign.
    return completed(options, gripper_open=opens, gripper_threshold=threshold)


def _add_mimic_poses(meanings: Meanings, has_hand: bool) -> None:
    """MimicGen and Isaac Lab Mimic annotate demos with 4 x 4 poses."""
    for key, found in meanings.items():
        if len(found) != len(MATRIX):
            continue
        if match := re.fullmatch(r"(?:obs/)?datagen_info/object_poses?/([^/]+)", key):
            _add_frame(meanings, key, match[1], MATRIX)
        elif not has_hand and (match := re.fullmatch(r"(?:obs/)?datagen_info/eef_pose(/.+)?", key)):
            meanings[key] = [Meaning(squash(f"{match[1] or ''} eef"), role) for role in MATRIX]


def _add_frame(meanings: Meanings, key: str, owner: str, roles: tuple[str, ...]) -> None:
    """Unless another key already has this object, under this or a like name."""
    owners = {meaning.owner for found in meanings.values() for meaning in found if meaning}
    if squash(owner).replace("_", "") not in {squash(name).replace("_", "") for name in owners}:
        meanings[key] = _frame(owner, roles)


def _frame(owner: str, roles: tuple[str, ...]) -> list[Meaning | None]:
    return [Meaning(owner, role, declared=True) for role in roles]


def _has_frames(meanings: Meanings) -> bool:
    """Whether objects have keys of their own, such as cube_pos and cube_quat."""
    found = [meaning for row in meanings.values() for meaning in row if meaning]
    return any(m.role == "q0" and not re.search("eef|robot|_rel_", m.owner) for m in found)


def _positive(settings: dict[str, Any], group: str, key: str) -> float:
    """A number from `env_args`; 0 if there is none."""
    value = settings[group].get(key) if isinstance(settings.get(group), dict) else None
    return float(value) if isinstance(value, int | float) and 1e-9 < value < 1e9 else 0.0
