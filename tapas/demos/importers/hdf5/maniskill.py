"""What ManiSkill 2 and 3 mean by the keys of a `traj_<n>` group."""

import re
from pathlib import Path
from typing import Any

from tapas.demos.columns.joints import BASE
from tapas.demos.columns.labels import JOINT, POSITION, QUATERNION, Meaning, key_meanings
from tapas.demos.importers.hdf5.arrays import Episode
from tapas.demos.importers.hdf5.conventions import USUAL_RATE, Meanings, frame_meanings, setting
from tapas.demos.options import ImportOptions, completed, spell
from tapas.documents import read_document
from tapas.errors import FileError

_POSE = POSITION + QUATERNION
_BODY = 13
"""A state begins with a pose and two velocities. Any joints and their speeds follow."""
_PANDA = 9
"""Seven joints and two fingers."""


def is_maniskill(file: Any) -> bool:
    """Whether an HDF5 file holds ManiSkill's trajectories."""
    first = next((file.get(key) for key in file if re.fullmatch(r"traj_\d+", key)), None)
    keys = set(getattr(first, "keys", tuple)())
    return "actions" in keys and not keys.isdisjoint({"env_states", "terminated", "success"})


def read_settings(path: Path) -> dict[str, Any]:
    """The `env_info` in the JSON file beside the trajectories, if there is one."""
    beside = path.with_suffix(".json")
    document = read_document(beside) if beside.is_file() else None
    found = document.get("env_info") if isinstance(document, dict) else None
    return found if isinstance(found, dict) else {}


def interpret_maniskill(
    episode: Episode, meanings: Meanings, settings: dict[str, Any], options: ImportOptions
) -> ImportOptions:
    """Add to `meanings`, and complete the options: wxyz, and +1 opens."""
    if not ("obs/extra/tcp_pose" in meanings or options.urdf or options.columns):
        raise FileError(
            f"{episode.name} has no obs/extra/tcp_pose. Replay it with ManiSkill's "
            "replay_trajectory --save-traj --use-env-states -o state_dict, or give the robot: "
            f"{spell('urdf', 'panda_v2.urdf')}, and {spell('tip', 'panda_hand_tcp')}."
        )
    has_actors = any(key.startswith("env_states/actors/") for key in meanings)
    joints = "obs/agent/qpos" if "obs/agent/qpos" in meanings else None
    place = slice(episode.widths.get("obs/agent/qpos", 0))
    for key, found in meanings.items():
        group, _, name = key.rpartition("/")
        if group == "obs/extra" and (name == "tcp_pose" or not has_actors):
            found[:] = key_meanings(name, len(found))
        elif key == "obs/agent/base_pose":
            found[:] = [Meaning(BASE, role, is_frame=False) for role in _POSE]
        elif re.fullmatch("env_states/(actors|articulations)", group) and len(found) >= _BODY:
            if re.match("panda|xarm|fetch|so10|widowx|ur_?1?\\d", name):
                found[:7] = [Meaning(BASE, role, is_frame=False) for role in _POSE]
                joints, place = key, slice(_BODY, (_BODY + len(found)) // 2)
            elif not re.search("table|ground|floor", name):
                found[:7] = frame_meanings(name, _POSE)
    if joints:
        count = len(meanings[joints][place])
        fingers = [Meaning("", "gripper_width")] * 2 * (count == _PANDA)
        meanings[joints][place] = [*[Meaning("", JOINT)] * (count - len(fingers)), *fingers]
        if fingers and meanings.get("actions") and "gripper" not in options.columns:
            meanings["actions"][-1] = Meaning("", "gripper")
            options = completed(options, gripper_open="high", gripper_threshold=0.0)
    arguments = settings.get("env_kwargs")
    rate = setting(arguments, "sim_config", "control_freq") if isinstance(arguments, dict) else 0.0
    rate = rate or setting(settings, "env_kwargs", "control_freq") or USUAL_RATE
    return completed(options, quaternion_order="wxyz", length_unit="m", rate=rate)
