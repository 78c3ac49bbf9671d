"""Smooth motion as a sum of minimum-jerk movements that overlap a little, as a person's do."""

import math

import numpy as np

from tapas.arrays import Array
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD

PEAK_SPEED = 1.875
"""A minimum-jerk movement's peak speed over its mean speed."""
PEAK_ACCELERATION = 5.77
"""Its peak acceleration over length / duration**2."""
ACCELERATION = 1.6
"""The most that a movement accelerates, in m/s^2."""
LEVER = 0.4
"""Metres of travel that take as long, and count as far, as one radian of turning."""


def steps(seconds: float) -> int:
    """The number of control periods closest to a time."""
    return max(0, round(seconds / CONTROL_PERIOD))


def duration(length: float, angle: float, speed: float) -> float:
    """Seconds for a movement over `length` and `angle` whose peak speed is at most `speed`."""
    extent = max(length, LEVER * angle)
    return max(PEAK_SPEED * extent / speed, math.sqrt(PEAK_ACCELERATION * extent / ACCELERATION))


def progress(seconds: float, hesitation: tuple[float, float] | None = None) -> Array:
    """The fraction (T,) of a movement that is done after each control period, ending at 1.

    A `hesitation` (fraction, seconds) brings the movement to rest on the way.
    """
    if hesitation is None:
        count = max(1, steps(seconds))
        time = np.arange(1, count + 1) / count
        return time**3 * (10 - 15 * time + 6 * time**2)
    where, rest = hesitation
    before = where * progress(seconds * math.sqrt(where))
    after = where + (1 - where) * progress(seconds * math.sqrt(1 - where))
    return np.concatenate([before, np.full(steps(rest), where), after])


def line(start: Array, end: Array, fraction: Array, bow: Array) -> Array:
    """Poses (T, 7) from `start` to `end`, whose middle is displaced by `bow` (3,)."""
    path = pose.interpolate(start, end, fraction)
    path[:, :3] += np.sin(np.pi * fraction)[:, None] * bow
    return path


def arc(start: Array, centre: Array, turn: Array, fraction: Array, follow: float) -> Array:
    """Poses (T, 7) that swing `start` about `centre` (3,) by the rotation vector `turn`.

    The orientation takes the share `follow` of the turn.
    """
    turns = fraction[:, None] * turn
    position = centre + quaternion.rotate(quaternion.exp(turns), start[:3] - centre)
    return pose.join(position, quaternion.multiply(quaternion.exp(follow * turns), start[3:]))


def superpose(unfinished: Array, path: Array) -> Array:
    """Begin `path` (T, 7) while `unfinished` (U, 7), which ends at its start, still runs."""
    if len(unfinished) == 0:
        return path
    index = np.arange(max(len(unfinished), len(path)))
    old = unfinished[np.minimum(index, len(unfinished) - 1)]
    new = path[np.minimum(index, len(path) - 1)]
    corner = unfinished[-1]
    turned = quaternion.multiply(new[:, 3:], quaternion.conjugate(corner[3:]))
    return pose.join(old[:, :3] + new[:, :3] - corner[:3], quaternion.multiply(turned, old[:, 3:]))


def steps_until_within(path: Array, radius: float) -> int:
    """How many of the poses (T, 7) pass before the rest stay within `radius` of the last."""
    if len(path) == 0:
        return 0
    length, angle = pose.distance(path, path[-1])
    outside = np.flatnonzero(np.maximum(length, LEVER * angle) > radius)
    return int(outside[-1]) + 1 if len(outside) else 0
