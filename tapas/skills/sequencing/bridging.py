"""Getting to where a skill can begin, when it is used out of its order."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tapas.arrays import Array
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD
from tapas.skills.scenes import START
from tapas.skills.skill import Mode, Skill, modes_of
from tapas.skills.trajectory import path_length

_PACE = 0.2
"""Metres of path per second."""
_MOST_STEPS = 400


def from_its_entry(skill: Skill, mode: Mode, scene: Mapping[str, Array]) -> Mode:
    """A mode. A final approach begins where the demos did, if the hand is far from there."""
    entry = mode.approach.entry_for(*mode.path.pose[[0, -1]]) if mode.approach else None
    if entry is None:
        return mode
    there = {**scene, START: entry}
    return replace(
        mode.in_scene(there) if mode.in_scene else modes_of(skill, there)[0], entry=entry
    )


def bridged(mode: Mode, start: Array) -> Mode:
    """A mode, after a straight line from the pose `start` (7,) to its entry where it has one."""
    if mode.entry is None:
        return mode
    seconds = path_length(np.stack([start, mode.entry]))[-1] / _PACE
    phase = np.linspace(0, 1, min(int(seconds / CONTROL_PERIOD) + 2, _MOST_STEPS), endpoint=False)
    line, path = pose.interpolate(start, mode.entry, phase**2 * (3 - 2 * phase)), mode.path
    time = np.r_[phase * seconds, seconds + path.time]
    steps = np.r_[np.zeros(len(line)), np.arange(len(path.time))]
    path = path.resampled(time, np.concatenate([line, path.pose]), steps)
    return replace(mode, path=path, start_share=None)
