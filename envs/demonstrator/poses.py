"""Poses relative to objects, as a script names them. Metres and radians."""

import numpy as np

from tapas.arrays import Array
from tapas.geometry import pose, quaternion

_X, _Y, _Z = np.eye(3)


def offset(frame: Array, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Array:
    """`frame` (7,) moved along its own axes. For a hand, negative `z` backs away."""
    return pose.compose(frame, np.array([x, y, z, 1.0, 0.0, 0.0, 0.0]))


def raised(frame: Array, height: float) -> Array:
    """`frame` (7,) moved straight up."""
    return pose.join(frame[:3] + height * _Z, frame[3:])


def grip(
    frame: Array,
    x: float = 0.0,
    y: float = 0.0,
    z: float = 0.0,
    *,
    yaw: float = 0.0,
    tilt: float = 0.0,
    roll: float = 0.0,
) -> Array:
    """The world pose (7,) of a hand whose fingertips are at (x, y, z) in `frame`.

    A hand's z axis is its approach, and its fingers open along its y axis. With no angles
    it points down the frame's z axis, and its x axis is the frame's.

    Args:
        frame: a pose (7,), or a position (3,), which stands for the world's axes there.
        yaw: turns the heading from the frame's x axis, about its z axis.
        tilt: swings the approach from straight down (0) to along the heading (pi / 2).
        roll: turns the hand about its approach.
    """
    if len(frame) == 3:
        frame = pose.join(frame, quaternion.IDENTITY)
    rotation = quaternion.IDENTITY
    for turn in (yaw * _Z, -tilt * _Y, np.pi * _X, roll * _Z):
        rotation = quaternion.multiply(rotation, quaternion.exp(turn))
    return pose.compose(frame, pose.join(np.array([x, y, z]), rotation))
