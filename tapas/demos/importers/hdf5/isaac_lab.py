"""What Isaac Lab means by its keys."""

import re
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos.columns.joints import BASE
from tapas.demos.columns.labels import (
    JOINT,
    POSITION,
    QUATERNION,
    UNLABELLED_QUATERNION,
    Meaning,
)
from tapas.demos.importers.hdf5.arrays import Episode
from tapas.demos.importers.hdf5.conventions import (
    POSE,
    Meanings,
    add_frame,
    add_mimic_poses,
    command_as_gripper,
    frame_meanings,
    setting,
    with_rate,
)
from tapas.demos.importers.packed import scan_poses
from tapas.demos.options import ImportOptions, completed
from tapas.geometry.quaternion import from_xyzw

_RATES = {"Stack": 20.0, "Lift": 50.0, "Open-Drawer": 60.0}
"""For files from before Isaac Lab stored its time step."""
_GOALS = {"obs/pose_command": "pose_command", "obs/target_object_position": "target_object"}
"""To Isaac Lab, a command is what the task asks for, not what the controller is sent."""
_ROBOT = "states/articulation/robot"


def is_isaac_lab(episode: Episode, settings: dict[str, Any]) -> bool:
    """Whether Isaac Lab wrote a demo. `settings` is the file's `env_args`."""
    scene = any(
        re.match("(initial_state|states)/(articulation|rigid_object)/", key)
        for key in episode.widths
    )
    keys = settings.get("type") == 2 and {"obs/eef_quat", "obs/gripper_pos"} <= set(episode.widths)
    keys = keys or {"obs/eef_quat", "obs/cube_orientations"} <= set(episode.widths)
    named = str(settings.get("env_name")).startswith("Isaac")
    return (
        scene or keys or named or "sim_args" in settings
    ) and "obs/robot0_eef_quat" not in episode.widths


def interpret_isaac_lab(
    episode: Episode,
    meanings: Meanings,
    settings: dict[str, Any],
    version: int,
    options: ImportOptions,
) -> ImportOptions:
    """Add to `meanings`, and complete the options: +1 opens, and wxyz before `version` 1."""
    name = str(settings.get("env_name"))
    if episode.widths.get("obs/object") == 39 and (
        "Stack" in name or "obs/cube_positions" in meanings
    ):
        for n in range(3):
            meanings["obs/object"][7 * n : 7 * n + 7] = frame_meanings(f"cube_{n + 1}", POSE)
    add_mimic_poses(meanings, has_hand="obs/eef_pos" in meanings)
    parts = ("qx", "qy", "qz", "qw") if version >= 1 else QUATERNION
    for key in sorted(meanings, key=lambda key: not key.startswith("states/")):
        match = re.fullmatch(r"(?:states|initial_state)/\w+/([^/]+)/root_pose", key)
        if match and match[1] != "robot" and episode.widths[key] == 7:
            add_frame(meanings, key, match[1], POSITION + parts)
    if not any(m and m.is_frame for found in meanings.values() for m in found):
        _add_observed_objects(episode, meanings)
    for key, goal in _GOALS.items():
        if episode.widths.get(key) == len(POSE):
            meanings[key] = frame_meanings(goal, POSE)
    meanings.pop("obs/joint_pos", None)  # It counts from the default posture, not from zero.
    if options.urdf and (joints := meanings.get(f"{_ROBOT}/joint_position")):
        joints[:] = [Meaning("", JOINT)] * len(joints)
        if episode.widths.get(f"{_ROBOT}/root_pose") == len(POSE):
            meanings[f"{_ROBOT}/root_pose"] = [Meaning(BASE, role) for role in POSITION + parts]
    step = setting(settings, "sim_args", "dt") * setting(settings, "sim_args", "decimation")
    usual = next((rate for task, rate in _RATES.items() if f"Isaac-{task}-" in name), 0.0)
    order = "xyzw" if version >= 1 and not _was_converted(episode) else "wxyz"
    options = completed(options, quaternion_order=order, length_unit="m")
    if "IK-Abs" in name and episode.widths.get("actions") == len(POSE) + 1:
        meanings["actions"][: len(POSE)] = [Meaning("action", role) for role in POSE]
    # A command of exactly 0 opens.
    options = command_as_gripper(episode, meanings, options, "high", -1e-12)
    return with_rate(episode, meanings, options, 1 / step if step else 0.0, usual)


def _add_observed_objects(episode: Episode, meanings: Meanings) -> None:
    """For a file that was stripped of its states.

    `object` comes first: in a parallel run, `cube_positions` includes the environment's offset.
    """
    starts = scan_poses(episode.head("obs/object")) if episode.widths.get("obs/object") else []
    for n, start in enumerate(starts):
        meanings["obs/object"][start : start + 7] = frame_meanings(f"object_{n}", POSE)
    for key, roles in (("positions", POSITION), ("orientations", UNLABELLED_QUATERNION)):
        count, rest = divmod(episode.widths.get(f"obs/cube_{key}", 0), len(roles))
        if count and not rest and not starts:
            cubes = [frame_meanings(f"cube_{n + 1}", roles) for n in range(count)]
            meanings[f"obs/cube_{key}"] = [meaning for cube in cubes for meaning in cube]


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
