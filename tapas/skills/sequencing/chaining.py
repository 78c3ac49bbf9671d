"""Skill sequencing: each skill begins where the one before it ends (Sec. IV-D)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array
from tapas.errors import DataError
from tapas.geometry import pose
from tapas.mixture.hmm import HMM
from tapas.skills.scenes import START, WORLD, with_axes
from tapas.skills.sequencing.bridging import bridged
from tapas.skills.sequencing.choice import choose_modes
from tapas.skills.skill import Mode, Skill
from tapas.validation import checked_frames, checked_pose

_FARTHEST = 1e3
"""Metres from the start. A scene that needs more is in the wrong units."""
_ALTERNATIVES = 4
"""Plans that end in each mode of the last skill, with each turn of the wrist."""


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


def plan_skills(skills: Sequence[Skill], scene: Mapping[str, Array]) -> list[Mode]:
    """How each skill is done in a scene."""
    return _joined(choose_modes(skills, scene)[0], scene)


def alternative_plans(skills: Sequence[Skill], scene: Mapping[str, Array]) -> Iterator[list[Mode]]:
    """`plan_skills`, and then other consistent choices of modes and of half turns of the wrist."""
    best = choose_modes(skills, scene)[0]
    yield _joined(best, scene)
    for modes in choose_modes(skills, scene, _ALTERNATIVES):
        if not all(
            np.array_equal(a.path.pose, b.path.pose) for a, b in zip(best, modes, strict=True)
        ):
            yield _joined(modes, scene)


def _joined(chosen: Sequence[Mode], scene: Mapping[str, Array]) -> list[Mode]:
    modes: list[Mode] = []
    for own in chosen:
        mode = bridged(own, modes[-1].path.pose[-1] if modes else scene[START])
        modes.append(_after(modes[-1], mode) if modes else mode)
    return modes


def _after(before: Mode, mode: Mode) -> Mode:
    """`mode`, with the uncertainty of the position at which the one `before` it ends."""
    if before.path.covariance is None or mode.path.covariance is None or mode.start_share is None:
        return mode
    covariance = mode.path.covariance.copy()
    covariance[:, :3, :3] += (
        mode.start_share[:, None, None] ** 2 * before.path.covariance[-1, :3, :3]
    )
    return replace(mode, path=replace(mode.path, covariance=covariance))


def adapt_skills(skills: Sequence[Skill], scene: Mapping[str, Array]) -> list[tuple[Mode, HMM]]:
    """Each skill's mode and world-frame HMM in a scene. The pull-back leads to any entry."""
    adapted = []
    for skill, mode in zip(skills, choose_modes(skills, scene)[0], strict=True):
        there = scene if mode.entry is None else {**scene, START: mode.entry}
        adapted.append((mode, mode.hmm_in(there) if mode.hmm_in else skill.adapt(there)[1]))
        scene = {**scene, START: mode.path.pose[-1]}
    return adapted
