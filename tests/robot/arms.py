"""Published arms from example-robot-data, and Pinocchio's own view of them to compare with."""

from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

from tapas.robot.kinematics import Robot

pin = pytest.importorskip("pinocchio")

SHARE = Path(metadata.distribution("example-robot-data").locate_file("cmeel.prefix/share"))
FILES = {
    "ur5": ("ur_description/urdf/ur5_robot.urdf", "tool0"),
    "xarm7": ("xarm_description/urdf/xarm7.urdf", "link_eef"),
    "so101": ("so_arm_description/urdf/so101.urdf", "gripper_frame_link"),
    "panda": ("panda_description/urdf/panda.urdf", "panda_hand_tcp"),
    "kinova": ("kinova_description/robots/kinova.urdf", "j2s6s200_end_effector"),
}


def urdf(arm):
    return SHARE / "example-robot-data/robots" / FILES[arm][0]


def load(arm, **options):
    return Robot.from_urdf(urdf(arm), FILES[arm][1], **options)


shared = cache(load)


def configuration(model, names, joints):
    velocity = np.zeros(model.nv)
    velocity[[model.idx_vs[model.getJointId(name)] for name in names]] = joints
    return pin.integrate(model, pin.neutral(model), velocity)


def tip_poses(arm, names, joints):
    model = pin.buildModelFromUrdf(str(urdf(arm)))
    data, poses = model.createData(), []
    for row in joints:
        pin.framesForwardKinematics(model, data, configuration(model, names, row))
        poses.append(pin.SE3ToXYZQUAT(data.oMf[model.getBodyId(FILES[arm][1])]))
    return np.array(poses)[:, [0, 1, 2, 6, 3, 4, 5]]
