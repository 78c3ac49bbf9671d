"""Finding named objects in a stored demo's `task_low_dim_state`, which holds numbers alone.

Its layout can't be looked up: joints and force sensors add values, tasks override it, and its
order is that of the scene tree, which a grasp rearranges. So each object is found by its pose.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tapas.arrays import Array, norm
from tapas.demos.conversion.recording import hold
from tapas.envs.rlbench.conventions import pose_from_xyzw, pose_to_xyzw
from tapas.geometry import pose

_SETTLING = 0.005
"""Metres by which an object may lie elsewhere when its scene is set up a second time."""
_SETTLING_TURN = 0.025
"""The same as a distance between quaternions: 0.05 rad."""
_TIE = 1e-4


def tracks(states: Array, start: Array) -> list[Array]:
    """The paths (T, 7) in `states` (T, D) that begin at the pose `start`: the nearest, and ties.

    Where the state holds only positions, a path keeps the orientation of `start`.
    """
    wanted = pose_to_xyzw(start)
    if states.shape[1] < 3:
        return []
    offsets = norm(sliding_window_view(states[0], 3) - wanted[:3])
    poses, positions = [], []
    for column in np.flatnonzero(offsets < _SETTLING):
        quat_xyzw = states[:, column + 3 : column + 7]
        if quat_xyzw.shape[1] < 4 or abs(norm(quat_xyzw[0]) - 1) > 1e-4:
            path = pose.join(states[:, column : column + 3], start[3:])
            positions.append((offsets[column], path))
            continue
        turn = min(norm(quat_xyzw[0] - wanted[3:]), norm(quat_xyzw[0] + wanted[3:]))
        if turn < _SETTLING_TURN:
            poses.append((offsets[column] + turn, _whole_poses(states[:, column : column + 7])))
    found = poses or positions
    return [path for error, path in found if error <= min(e for e, _ in found) + _TIE]


def agree(paths: list[Array]) -> bool:
    """Whether paths that begin together also stay together."""
    return all(np.all(norm(path[:, :3] - paths[0][:, :3]) < _SETTLING) for path in paths)


def _whole_poses(poses_xyzw: Array) -> Array:
    """RLBench writes zeros for a deleted object. It stays where it was last seen."""
    return pose_from_xyzw(hold(poses_xyzw, norm(poses_xyzw) > 0))
