"""Scenes that no demo was recorded in, made without a simulator."""

from dataclasses import dataclass

import numpy as np

from tapas import Model
from tapas.arrays import Array
from tapas.geometry import pose

_SHIFT = 0.05
"""Metres, along the table: how far what never varied is moved to get a new scene."""
_RIGID_METRES, _RIGID_RADIANS = 0.005, 0.05


@dataclass(frozen=True, eq=False)
class Scene:
    """A start pose (7,) and frames by name, with a title for its picture."""

    title: str
    start: Array
    frames: dict[str, Array]


def mixed_scenes(model: Model, count: int) -> list[Scene]:
    """Scenes in which the start and each object lie between their poses in two random demos.

    Objects that keep their relative pose in all demos, like a drawer and its cabinet, stay so.
    """
    shown: dict[str, Array] = {}
    others: dict[str, Array] = {}
    for skill in model.skills:
        scenes = skill.segment.scenes
        own = dict(zip(scenes.names, scenes.first, strict=True))
        shown = {name: poses for name, poses in own.items() if name in skill.frames} | shown
        others |= own
    shown |= {name: poses for name, poses in others.items() if name not in shown}
    leaders = {
        name: next(other for other in shown if _rigid(shown[other], poses))
        for name, poses in shown.items()
    }
    starts, rng, mixed = model.skills[0].segment.poses[:, 0], np.random.default_rng(0), []
    for n in range(count):
        placed = {name: _between(shown[name], rng) for name in shown}
        frames = {
            name: pose.compose(placed[leader], pose.relative(shown[leader][0], shown[name][0]))
            for name, leader in leaders.items()
        }
        mixed.append(Scene(f"New scene {n + 1}", _between(starts, rng), frames))
    return mixed


def _rigid(a: Array, b: Array) -> bool:
    """Whether two objects (N, 7) have the same relative pose in every demo."""
    return a.shape == b.shape and _constant(pose.relative(a, b))


def _constant(poses: Array) -> bool:
    metres, radians = pose.distance(poses[0], poses)
    return bool(metres.max() < _RIGID_METRES and radians.max() < _RIGID_RADIANS)


def _between(poses: Array, rng: np.random.Generator) -> Array:
    """A pose (7,) between two of `poses` (N, 7), or beside them if they are all the same."""
    if _constant(poses):
        heading = rng.uniform(0, 2 * np.pi)
        return poses[0] + np.pad(_SHIFT * np.array([np.cos(heading), np.sin(heading)]), (0, 5))
    a, b = rng.choice(poses, 2, replace=False)
    return pose.interpolate(a, b, rng.uniform(0.25, 0.75))
