"""Finding poses in a flat state vector. A unit quaternion in every row gives one away."""

import numpy as np

from tapas.arrays import Array, norm

_TOLERANCE = 1e-3
_EXTRA_VALUES = (0, 1, 6)
"""What follows a pose in RLBench: nothing, a joint's position, or a force and a torque."""


def is_pose(states: Array, start: int) -> bool:
    """Whether the 7 columns of `states` (N, D) from `start` are a pose, or zeros, in each row."""
    block = states[:, start : start + 7]
    if block.shape[1] < 7:
        return False
    absent = ~np.nan_to_num(block).any(axis=1)
    return bool((absent | (np.abs(norm(block[:, 3:]) - 1) < _TOLERANCE)).all())


def find_poses(states: Array) -> list[slice]:
    """Each object's place in RLBench's `task_low_dim_state` (N, D): 7 columns, or 3 for tasks
    that give positions only. Empty if the values are neither."""
    width = states.shape[1]
    # Working from the end keeps only those poses after which the rest can be accounted for too.
    following: dict[int, int] = {width: width}
    for start in range(width - 7, -1, -1):
        ends = [start + 7 + extra for extra in _EXTRA_VALUES if start + 7 + extra in following]
        if ends and is_pose(states, start):
            following[start] = ends[0]
    if 0 not in following:
        return [] if width % 3 else [slice(start, start + 3) for start in range(0, width, 3)]
    poses, start = [], 0
    while start < width:
        poses.append(slice(start, start + 7))
        start = following[start]
    return poses


def scan_poses(states: Array) -> list[int]:
    """The first column of each pose in `states` (N, D), whatever lies between them."""
    starts, start = [], 0
    while start + 7 <= states.shape[1]:
        found = is_pose(states, start) and states[:, start + 3 : start + 7].any()
        starts += [start] if found else []
        start += 7 if found else 1
    return starts
