"""Skill sequencing: each skill begins where the one before it ends."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array, interpolate_rows, running_total
from tapas.config import ControlConfig, Limits
from tapas.control.interface import CONTROL_PERIOD
from tapas.errors import DataError
from tapas.geometry import pose, quaternion
from tapas.mixture.hmm import HMM
from tapas.skills.bridging import bridged, entry
from tapas.skills.path import Path
from tapas.skills.scenes import START, WORLD, with_axes
from tapas.skills.skill import Skill
from tapas.validation import checked_frames, checked_pose

_LONGEST_FINAL_REST = 2.0
_FARTHEST = 1e3
"""Metres from the start. A scene that needs more is in the wrong units."""


def read_scene(
    skills: Sequence[Skill], start: ArrayLike, frames: Mapping[str, ArrayLike] | None
) -> dict[str, Array]:
    """Check what the skills need of a scene, and add the start and the world to it."""
    frames = {} if frames is None else frames
    if not isinstance(frames, Mapping):
        raise DataError("frames must map names to poses, such as {'cup': pose}.")
    scene = {START: checked_pose(start, "The start pose"), WORLD: pose.IDENTITY}
    needed = sorted({name for skill in skills for name in skill.frames} - set(scene))
    oriented = {frame.axes for skill in skills for frame in skill.parameters}
    for name, value in checked_frames(frames, needed, oriented).items():
        if np.abs(value[:3] - scene[START][:3]).max() > _FARTHEST:
            raise DataError(
                f"Frame {name!r} is over {_FARTHEST:g} m from the start. Give it in metres."
            )
        scene[name] = with_axes(value)
    return scene


def plan_skills(skills: Sequence[Skill], scene: Mapping[str, Array]) -> list[Path]:
    """Each skill's motion in a scene."""
    paths = []
    for skill in skills:
        paths.append(bridged(skill, scene))
        scene = {**scene, START: paths[-1].pose[-1]}
    return paths


def adapt_skills(skills: Sequence[Skill], scene: Mapping[str, Array]) -> list[tuple[Path, HMM]]:
    """Each skill's motion and world-frame HMM in a scene."""
    adapted = []
    for skill in skills:
        adapted.append(skill.adapt(scene))
        if (target := entry(skill.segment, adapted[-1][0])) is not None:
            adapted[-1] = skill.adapt({**scene, START: target})  # the pull-back leads there
        scene = {**scene, START: adapted[-1][0].pose[-1]}
    return adapted


def rests(skills: Sequence[Skill], gripper: float | None, control: ControlConfig) -> Array:
    """Seconds (S, 2) to rest before and after each skill, given the opening before the first."""
    waits = np.array([skill.segment.waits for skill in skills])
    waits[0, 0] = 0.0
    waits[-1, 1] = min(waits[-1, 1], _LONGEST_FINAL_REST)
    closed = np.array([skill.segment.gripper[:, [0, -1]].mean(axis=0) < 0.5 for skill in skills])
    switches = (
        closed[:, 0] != np.r_[closed[0, 0] if gripper is None else gripper < 0.5, closed[:-1, 1]]
    )
    waits[switches, 0] = np.maximum(waits[switches, 0], control.gripper_time)
    return waits


def slowed_to_limits(path: Path, limits: Limits) -> Path:
    """The demos' pace, except where a new scene would make that too fast."""
    metres, radians = pose.distance(path.pose[:-1], path.pose[1:])
    needed = np.maximum(metres / limits.speed, radians / limits.angular_speed)
    return Path(running_total(np.maximum(np.diff(path.time), needed)), path.pose, path.gripper)


def join(paths: Sequence[Path], waits: Array) -> tuple[Path, Array]:
    """One path at the control rate, and the step (S,) at which each skill's motion ends.

    Motions are stretched to whole steps, so that each end pose is hit exactly.
    """
    rows, arrivals, total = [np.r_[paths[0].pose[0], paths[0].gripper[0]][None]], [], 0
    for path, (before, after) in zip(
        paths, np.rint(waits / CONTROL_PERIOD).astype(int), strict=True
    ):
        steps = max(int(np.ceil(path.time[-1] / CONTROL_PERIOD - 1e-6)), 1)
        times = np.arange(1 - before, steps + after + 1) * (path.time[-1] / steps)
        known = np.column_stack(
            [path.pose[:, :3], quaternion.make_continuous(path.pose[:, 3:]), path.gripper]
        )
        rows.append(interpolate_rows(times, path.time, known))
        arrivals.append(total + before + steps)
        total += len(times)
    joined = np.concatenate(rows)
    rotation = quaternion.make_continuous(quaternion.normalize(joined[:, 3:7]))
    time = CONTROL_PERIOD * np.arange(len(joined))
    return Path(time, pose.join(joined[:, :3], rotation), joined[:, 7]), np.array(arrivals)
