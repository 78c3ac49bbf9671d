"""What robosuite and MimicGen mean by their keys."""

import re
from typing import Any

from tapas.demos.importers.hdf5.arrays import Episode
from tapas.demos.importers.hdf5.conventions import (
    POSE,
    USUAL_RATE,
    Meanings,
    add_mimic_poses,
    command_as_gripper,
    frame_meanings,
    setting,
    with_rate,
)
from tapas.demos.importers.hdf5.robosuite_objects import object_places
from tapas.demos.options import ImportOptions, completed, spell
from tapas.errors import FileError


def is_robosuite(episode: Episode, settings: dict[str, Any]) -> bool:
    """Whether robosuite or MimicGen wrote a demo. `settings` is the file's `env_args`."""
    keys = {"obs/robot0_eef_quat", "datagen_info/eef_pose"}
    return settings.get("type") == 1 or not keys.isdisjoint(episode.widths)


def interpret_robosuite(
    episode: Episode, meanings: Meanings, settings: dict[str, Any], options: ImportOptions
) -> ImportOptions:
    """Add to `meanings`, and complete the options: xyzw, and a command of -1 opens."""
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
            meanings[key][start:stop] = frame_meanings(owner, POSE[: stop - start])
    add_mimic_poses(meanings, has_hand=bool(hand))
    # LIBERO's ee_ori is a rotation vector.
    rotation = "rotvec" if "obs/ee_ori" in meanings else None
    options = completed(options, quaternion_order="xyzw", length_unit="m", rotation=rotation)
    if episode.widths.get("obs/robot0_gripper_qpos") != 0:
        options = command_as_gripper(episode, meanings, options, "low", 0.0)
    if "gripper" not in options.columns and _is_commanded_sawyer(meanings, settings):
        meanings.pop("obs/robot0_gripper_qpos", None)  # Its joints close in as the fingers open.
    rate = setting(settings, "env_kwargs", "control_freq")
    return with_rate(episode, meanings, options, rate, USUAL_RATE * (settings.get("type") == 1))


def _is_commanded_sawyer(meanings: Meanings, settings: dict[str, Any]) -> bool:
    arguments = settings.get("env_kwargs")
    robots = arguments.get("robots") if isinstance(arguments, dict) else None
    return robots in ("Sawyer", ["Sawyer"]) and any(meanings.get("actions", [None])[-1:])


def _has_frames(meanings: Meanings) -> bool:
    """Whether objects have keys of their own, such as cube_pos and cube_quat."""
    found = [meaning for row in meanings.values() for meaning in row if meaning]
    return any(m.role == "q0" and not re.search("eef|robot|_rel_", m.owner) for m in found)
