"""How a novice steers with a 3D mouse: in strokes along one axis at a time."""

import math

import numpy as np

from tapas.arrays import Array, norm
from tapas.envs.demonstrator import motion, wrist
from tapas.geometry import pose

_RAMP = 0.15  # seconds in which the stick is pushed over, or let go
_MISJUDGED = 0.12  # a stroke's error as a share of its length, one standard deviation
_CROSSTALK = 0.03  # the share of a stroke that leaks into each other axis
_UNNOTICED = 0.008  # metres of error that get no stroke of their own
_MOST_STAIRS = 3


def progress(length: float, angle: float, speed: float) -> Array:
    """The fraction (T,) of a stroke done after each control period, at a steady `speed` in m/s."""
    count = max(2, motion.steps(max(length, motion.LEVER * angle) / speed + _RAMP))
    index = np.arange(count) + 0.5
    deflection = np.minimum(np.minimum(index, count - index), motion.steps(_RAMP))
    return np.cumsum(deflection) / deflection.sum()


def across(start: Array, end: Array, slack: float, rng: np.random.Generator) -> list[Array]:
    """Where each stroke ends (7,) on a way through free space: up first, and down last.

    A stroke misses by up to `slack` metres, and further ones correct that.
    """
    strokes = [start]

    def push(axis: int, rough: bool) -> None:
        here = strokes[-1]
        length = end[axis] - here[axis]
        if abs(length) < _UNNOTICED:
            return
        error = length * rng.normal(0, np.where(np.arange(3) == axis, _MISJUDGED, _CROSSTALK))
        error = np.clip(rough * error, -slack, slack)
        error[2] = abs(error[2])  # wary of the table
        strokes.append(pose.join(here[:3] + length * np.eye(3)[axis] + error, here[3:]))

    if end[2] > start[2]:
        push(2, rough=True)
    for axis in rng.permutation(3):
        if axis < 2:
            push(axis, rough=True)
        else:
            here = strokes[-1]
            strokes += wrist.turns(here, end)
    if end[2] < start[2]:
        push(2, rough=True)
    for axis in rng.permutation(3):
        push(axis, rough=False)
    return [*strokes[1:-1], end]


def along(start: Array, end: Array, slack: float, rng: np.random.Generator) -> list[Array]:
    """Where each stroke ends (7,) on a way that stays within `slack` metres of a straight line.

    It is a staircase if a few stairs will do. Its last stroke stops short, and another finishes.
    """
    shift = end[:3] - start[:3]
    main = shift * (np.arange(3) == np.abs(shift).argmax())
    aside = float(norm(shift - main))
    strokes = [start]
    if _UNNOTICED / 2 < aside <= _MOST_STAIRS * slack:
        count = math.ceil(aside / slack)
        for stair in pose.interpolate(start, end, np.arange(1, count + 1) / count):
            strokes += [pose.join(stair[:3] - main / count, stair[3:]), stair]
        strokes.pop()
    return [*strokes[1:], pose.interpolate(strokes[-1], end, rng.uniform(0.7, 0.9)), end]
