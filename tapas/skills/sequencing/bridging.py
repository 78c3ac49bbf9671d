"""Getting to where a skill can begin, when it is used out of its order."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tapas.arrays import Array
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD
from tapas.skills.scenes import START
from tapas.skills.skill import Mode, Skill, likeliest_mode
from tapas.skills.trajectory import path_length

_PACE = 0.2
"""Metres of path per second."""
_MOST_STEPS = 400


def from_its_entry(skill: Skill, scene: Mapping[str, Array]) -> tuple[Mode, Array | None]:
    """A skill's mode, and the pose (7,) that it begins at if that can't be the scene's start."""
    mode = likeliest_mode(skill, scene)
    entry = mode.approach.entry_for(*mode.path.pose[[0, -1]]) if mode.approach else None
    return (mode if entry is None else likeliest_mode(skill, {**scene, START: entry})), entry


def bridged(skill: Skill, scene: Mapping[str, Array]) -> Mode:
    """A skill's mode, after a straight line to its entry where it needs one."""
    mode, entry = from_its_entry(skill, scene)
    if entry is None:
        return mode
    seconds = path_length(np.stack([scene[START], entry]))[-1] / _PACE
    phase = np.linspace(0, 1, min(int(seconds / CONTROL_PERIOD) + 2, _MOST_STEPS), endpoint=False)
    line, path = pose.interpolate(scene[START], entry, phase**2 * (3 - 2 * phase)), mode.path
    time = np.r_[phase * seconds, seconds + path.time]
    steps = np.r_[np.zeros(len(line)), np.arange(len(path.time))]
    path = path.resampled(time, np.concatenate([line, path.pose]), steps)
    return replace(mode, path=path, start_share=None)
