"""A planned motion."""

from dataclasses import dataclass

from tapas.arrays import Array


@dataclass(frozen=True, eq=False)
class Path:
    """`time` (T,) in seconds from zero, `pose` (T, 7) in the world frame, and `gripper` (T,)."""

    time: Array
    pose: Array
    gripper: Array
