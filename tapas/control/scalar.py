"""Pose arithmetic on plain floats. For one pose, this is ten times faster than NumPy."""

import math
from collections.abc import Sequence

import numpy as np

from tapas.interface import Observation
from tapas.validation import QUATERNION_TOLERANCE, checked_pose

Floats = Sequence[float]


def read_pose(observation: Observation) -> list[float]:
    """The observed pose with a unit quaternion, or a `DataError`."""
    try:
        x, y, z, qw, qx, qy, qz = np.asarray(observation.pose, dtype=float).tolist()
        length = math.hypot(qw, qx, qy, qz)
        if math.isfinite(x + y + z) and abs(length - 1) <= QUATERNION_TOLERANCE:
            return [x, y, z, qw / length, qx / length, qy / length, qz / length]
    except (TypeError, ValueError):
        pass
    return checked_pose(observation.pose, "The observed pose").tolist()


def distance(a: Floats, b: Floats) -> tuple[float, float]:
    """How far two poses are apart, as (metres, radians)."""
    cosine = abs(a[3] * b[3] + a[4] * b[4] + a[5] * b[5] + a[6] * b[6])
    return math.dist(a[:3], b[:3]), 2 * math.acos(min(cosine, 1.0))


def difference(a: Floats, b: Floats) -> list[float]:
    """The travel and then the rotation vector, both in world axes, that take pose `a` to `b`."""
    w, x, y, z = _multiply(b[3:], (a[3], -a[4], -a[5], -a[6]))
    sine = math.hypot(x, y, z) + 1e-150
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w)
    return [b[0] - a[0], b[1] - a[1], b[2] - a[2], scale * x, scale * y, scale * z]


def advance(a: Floats, step: Floats, metres: float, radians: float) -> list[float]:
    """Pose `a` after a `step` as `difference` gives it, shortened to the given bounds."""
    angle = math.hypot(*step[3:]) + 1e-150
    share = min(1.0, metres / (math.hypot(*step[:3]) + 1e-150), radians / angle)
    sine = math.sin(share * angle / 2) / angle
    turn = (math.cos(share * angle / 2), sine * step[3], sine * step[4], sine * step[5])
    position = [a[0] + share * step[0], a[1] + share * step[1], a[2] + share * step[2]]
    return [*position, *_multiply(turn, a[3:])]


def _multiply(a: Floats, b: Floats) -> tuple[float, float, float, float]:
    (aw, ax, ay, az), (bw, bx, by, bz) = a, b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )
