"""RLBench's poses and gripper in our conventions, live or stored. Needs no simulator."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array
from tapas.demos.importers.rlbench.reader import OPEN_ABOVE
from tapas.geometry import pose, quaternion


def pose_from_xyzw(pose_xyzw: ArrayLike) -> Array:
    """Our poses (..., 7) from PyRep's, whose quaternions are only unit to single precision."""
    values = np.asarray(pose_xyzw, dtype=np.float64)
    return pose.join(values[..., :3], quaternion.normalize(quaternion.from_xyzw(values[..., 3:])))


def pose_to_xyzw(poses: Array) -> Array:
    """PyRep's poses (..., 7) from ours."""
    return pose.join(poses[..., :3], quaternion.to_xyzw(poses[..., 3:]))


def commanded_gripper(gripper_open: float, misc: Mapping[str, Any]) -> float:
    """The command, where recorded: `gripper_open` is measured, and stays 1 around wide objects."""
    command = misc.get("joint_position_action")
    return float(gripper_open if command is None else command[-1] > OPEN_ABOVE)
