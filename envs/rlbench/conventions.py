"""RLBench's poses and images in our conventions, live or stored. Needs no simulator."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array
from tapas.demos.importers.rlbench.reader import OPEN_ABOVE
from tapas.envs.camera import RGBDImage
from tapas.errors import DataError
from tapas.geometry import pose, quaternion

# CoppeliaSim's cameras have +x to the left and +y up, which PyRep expresses as negative focal
# lengths. Half a turn about the optical axis gives OpenCV's axes.
_HALF_TURN = np.array([-1.0, -1.0, 1.0])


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


def rgbd_image(camera: str, rgb: ArrayLike, depth: Array, misc: Mapping[str, Any]) -> RGBDImage:
    """One camera's image.

    Args:
        camera: such as "front".
        rgb: (H, W, 3), uint8.
        depth: (H, W), from 0 at the near clipping plane to 1 at the far one.
        misc: the `misc` of the same observation, which holds the calibration.
    """
    near, far = misc[f"{camera}_camera_near"], misc[f"{camera}_camera_far"]
    extrinsics = np.asarray(misc[f"{camera}_camera_extrinsics"], dtype=np.float64)
    intrinsics = np.asarray(misc[f"{camera}_camera_intrinsics"]) * _HALF_TURN
    width, height = 2 * intrinsics[:2, 2]
    if depth.shape != (height, width):
        raise DataError(
            f"The {camera} camera is calibrated for {width:g} x {height:g} pixels, but its image "
            f"has {depth.shape[1]} x {depth.shape[0]}. Use the images at their recorded size."
        )
    # The principal point stays PyRep's. Half a pixel less would fit the colours, but not the depth
    # that CoppeliaSim renders: in RLBench's recorded images, it sinks the table by up to 3 mm.
    return RGBDImage(
        rgb=rgb,
        depth=np.where(depth < 1, near + depth * (far - near), np.nan),
        intrinsics=intrinsics,
        pose=pose.join(extrinsics[:3, 3], quaternion.from_matrix(extrinsics[:3, :3] * _HALF_TURN)),
    )
