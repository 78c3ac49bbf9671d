"""The demos that are timed: pick up an object, carry it, set it down, and leave."""

import numpy as np

from tapas import Demo
from tapas.arrays import Array
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD

_HOME = np.array([0.3, 0.0, 0.4, 0.0, 1.0, 0.0, 0.0])
_SKILLS = 4
_SCATTER = 0.001


def workload(demos: int = 5, steps: int = 200, candidates: int = 5, seed: int = 0) -> list[Demo]:
    """Demos of four skills at 20 Hz. Two of the candidate frames matter."""
    rng = np.random.default_rng(seed)
    return [_demo(round(steps * rng.uniform(0.95, 1.05)), candidates, rng) for _ in range(demos)]


def _demo(steps: int, candidates: int, rng: np.random.Generator) -> Demo:
    places = rng.uniform([0.35, -0.35, 0.0], [0.65, 0.35, 0.0], (candidates, 3))
    places[:2, 1] = rng.uniform([-0.35, 0.1], [-0.1, 0.35])
    yaws = rng.uniform(-np.pi / 4, np.pi / 4, (candidates, 1)) * np.array([0.0, 0.0, 1.0])
    frames = pose.join(places, quaternion.exp(yaws))
    start = pose.join(_HOME[:3] + rng.uniform(-0.03, 0.03, 3), _HOME[3:])
    visits = [(0, 0.02), (0, 0.2), (1, 0.03), (1, 0.2)]
    keys = np.array([start, *(_above(frames[c], height, rng) for c, height in visits)])

    place = np.linspace(0, _SKILLS, steps, endpoint=False)
    skill, share = place.astype(int), np.clip((place % 1 - 0.1) / 0.8, 0, 1)
    poses = pose.interpolate(keys[skill], keys[skill + 1], share**2 * (3 - 2 * share))
    named = {f"object_{c}": frame for c, frame in enumerate(frames)}
    return Demo(CONTROL_PERIOD * np.arange(steps), poses, 1.0 - np.isin(skill, (1, 2)), named)


def _above(frame: Array, height: float, rng: np.random.Generator) -> Array:
    return pose.compose(frame, pose.join(rng.normal([0, 0, height], _SCATTER), _HOME[3:]))
