"""What an operator knows of the last joint of a Franka that stands at the origin."""

import math

import numpy as np

from tapas.arrays import Array
from tapas.envs.demonstrator.poses import grip
from tapas.geometry import pose, quaternion

HALF_TURN = np.array([0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0])
"""Composed with a hand's pose, it swaps the fingers."""

_CENTRE = math.pi / 4  # the joint's angle when the hand points down and heads away from the base
_COMFORT = math.radians(130)  # leaves some of its 166 degrees for what follows
_UNNOTICED = math.radians(5)


def angle(hand: Array) -> float:
    """Roughly the joint's angle in [-pi, pi) for a hand's pose (7,)."""
    neutral = grip(hand[:3], yaw=math.atan2(hand[1], hand[0]))
    w, _, _, z = pose.relative(neutral, hand)[3:]
    return (_CENTRE + 2 * math.atan2(z, w) + math.pi) % (2 * math.pi) - math.pi


def comfortable(hand: Array) -> bool:
    """Whether a hand's pose (7,) keeps the joint well within its range."""
    return abs(angle(hand)) < _COMFORT


def turns(start: Array, end: Array) -> list[Array]:
    """Poses (7,) at `start` that turn the hand as at `end`, and not through the joint's stop."""
    turned = pose.join(start[:3], end[3:])
    twist = angle(turned) - angle(start)
    if abs(twist) > math.pi / 2:
        half = pose.join(np.zeros(3), quaternion.exp(np.array([0.0, 0.0, twist / 2])))
        return [pose.compose(start, half), turned]
    return [turned] if quaternion.angle_between(start[3:], end[3:]) > _UNNOTICED else []
