"""Skill sequencing: each skill begins where the one before it ends."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array
from tapas.errors import DataError
from tapas.geometry import pose
from tapas.interface import Path
from tapas.mixture.hmm import HMM
from tapas.skills.scenes import START, WORLD, with_axes
from tapas.skills.sequencing.bridging import bridged, entry
from tapas.skills.skill import Skill
from tapas.validation import checked_frames, checked_pose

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
