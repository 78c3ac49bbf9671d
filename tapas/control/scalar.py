"""Pose arithmetic on plain floats. For one pose, this is ten times faster than NumPy."""

import math
from collections.abc import Sequence

import numpy as np

from tapas.interface import Observation
from tapas.skills.trajectory import LEVER
from tapas.validation import QUATERNION_TOLERANCE, checked_pose

Floats = Sequence[float]

IDENTITY: Floats = (0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0)
FAR = 0.3
"""Metres outside the space that was worked in, about a forearm, from which a place is absurd."""
TIPPED = math.pi / 4
"""Radians of tilt beyond which an object has fallen over: a cube's tipping point."""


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


def error(a: Floats, b: Floats) -> float:
    """Travel and turning between two poses, in metres."""
    metres, radians = distance(a, b)
    return math.hypot(metres, LEVER * radians)


def difference(a: Floats, b: Floats) -> list[float]:
    """The travel and then the rotation vector, both in world axes, that take pose `a` to `b`."""
    w, x, y, z = _multiply(b[3:], (a[3], -a[4], -a[5], -a[6]))
    sine = math.hypot(x, y, z) + 1e-150
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w)
    return [b[0] - a[0], b[1] - a[1], b[2] - a[2], scale * x, scale * y, scale * z]


def advance(
    a: Floats, step: Floats, metres: float = math.inf, radians: float = math.inf
) -> list[float]:
    """Pose `a` after a `step` as `difference` gives it, shortened to the given bounds."""
    angle = math.hypot(*step[3:]) + 1e-150
    share = min(1.0, metres / (math.hypot(*step[:3]) + 1e-150), radians / angle)
    sine = math.sin(share * angle / 2) / angle
    turn = (math.cos(share * angle / 2), sine * step[3], sine * step[4], sine * step[5])
    position = [a[0] + share * step[0], a[1] + share * step[1], a[2] + share * step[2]]
    return [*position, *_multiply(turn, a[3:])]


def between(a: Floats, b: Floats, share: float) -> Floats:
    """The pose a `share` of the way from `a` to `b`."""
    return a if a is b else advance(a, [share * x for x in difference(a, b)])


def compose(frame: Floats, local: Floats) -> list[float]:
    """The world pose of `local`, which is given in `frame`."""
    x, y, z = _rotate(frame[3:], local[0], local[1], local[2])
    return [frame[0] + x, frame[1] + y, frame[2] + z, *_multiply(frame[3:], local[3:])]


def relative(frame: Floats, pose: Floats) -> list[float]:
    """The world pose `pose` as seen from `frame`."""
    back = frame[3], -frame[4], -frame[5], -frame[6]
    position = _rotate(back, pose[0] - frame[0], pose[1] - frame[1], pose[2] - frame[2])
    return [*position, *_multiply(back, pose[3:])]


def up_in(pose: Floats) -> tuple[float, float, float]:
    """The world's z axis in a pose's own axes."""
    return _rotate((pose[3], -pose[4], -pose[5], -pose[6]), 0.0, 0.0, 1.0)


def outside(position: Floats, low: Floats, high: Floats) -> float:
    """Metres from a position to the box between two corners."""
    return math.hypot(*(max(low[i] - position[i], position[i] - high[i], 0.0) for i in range(3)))


def _rotate(q: Floats, x: float, y: float, z: float) -> tuple[float, float, float]:
    w, a, b, c = q
    i, j, k = 2 * (b * z - c * y), 2 * (c * x - a * z), 2 * (a * y - b * x)
    return x + w * i + b * k - c * j, y + w * j + c * i - a * k, z + w * k + a * j - b * i


def _multiply(a: Floats, b: Floats) -> tuple[float, float, float, float]:
    (aw, ax, ay, az), (bw, bx, by, bz) = a, b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )
