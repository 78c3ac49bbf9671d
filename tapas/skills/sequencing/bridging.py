"""Getting to where a skill can begin, when it is used out of its order."""

from collections.abc import Mapping

import numpy as np

from tapas.arrays import Array, norm
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD, Path
from tapas.skills.scenes import START
from tapas.skills.segment import Segment
from tapas.skills.skill import Skill
from tapas.skills.trajectory import path_length

_DEVIATIONS = 4.0
_ALWAYS_FINE = 0.05
"""Metres by which any skill's start may differ from the demos'."""
_PACE = 0.2
"""Metres of path per second."""
_MOST_STEPS = 400


def entry(segment: Segment, path: Path) -> Array | None:
    """The pose (7,) from which the skill was shown, if `path` begins nowhere near it.

    A skill absorbs an unusual start over its length. A final approach of ten centimetres can't
    absorb forty without cutting through what it approaches.
    """
    starts = pose.relative(segment.poses[:, -1], segment.poses[:, 0])
    usual = starts[:, :3].mean(axis=0)
    spread = np.sqrt(np.mean(norm(starts[:, :3] - usual) ** 2))
    length = norm(np.diff(segment.poses[..., :3], axis=1)).sum(axis=1).mean()
    offset = norm(pose.relative(path.pose[-1], path.pose[0])[:3] - usual)
    if offset <= max(_DEVIATIONS * spread, 2 * length, _ALWAYS_FINE):
        return None
    return pose.compose(path.pose[-1], starts[norm(starts[:, :3] - usual).argmin()])


def bridged(skill: Skill, scene: Mapping[str, Array]) -> Path:
    """The skill's motion, after a straight line to its entry where it needs one."""
    path = skill.plan(scene)
    target = entry(skill.segment, path)
    if target is None:
        return path
    path = skill.plan({**scene, START: target})
    seconds = path_length(np.stack([scene[START], target]))[-1] / _PACE
    phase = np.linspace(0, 1, min(int(seconds / CONTROL_PERIOD) + 2, _MOST_STEPS), endpoint=False)
    line = pose.interpolate(scene[START], target, phase**2 * (3 - 2 * phase))
    return Path(
        np.r_[phase * seconds, seconds + path.time],
        np.concatenate([line, path.pose]),
        np.r_[np.full(len(line), path.gripper[0]), path.gripper],
    )
