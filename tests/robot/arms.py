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


def least_gap(arm, path, obstacles):
    """Metres between the true meshes and any sphere or box, and whether the arm hits itself."""
    import coal

    model = pin.buildModelFromUrdf(str(urdf(arm)))
    shapes = pin.buildGeomFromUrdf(model, str(urdf(arm)), pin.COLLISION, package_dirs=[str(SHARE)])
    joints = [shape.parentJoint for shape in shapes.geometryObjects]
    for a, b in np.argwhere(np.subtract.outer(joints, joints) > 1).tolist():
        shapes.addCollisionPair(pin.CollisionPair(a, b))
    data, placed, gaps, hits_itself = model.createData(), shapes.createData(), [np.inf], False
    for row in path.joints[::2]:
        q = configuration(model, path.joint_names, row)
        hits_itself |= pin.computeCollisions(model, data, shapes, placed, q, True)
        for own, place in zip(shapes.geometryObjects, placed.oMg, strict=True):
            for obstacle in obstacles:
                if hasattr(obstacle, "radius"):
                    other, centre = coal.Sphere(obstacle.radius), obstacle.centre
                else:
                    other, centre = coal.Box(*obstacle.size), obstacle.pose[:3]
                frames = (
                    coal.Transform3s(place.rotation, place.translation),
                    coal.Transform3s(centre),
                )
                query = coal.DistanceRequest(), coal.DistanceResult()
                gaps.append(coal.distance(own.geometry, frames[0], other, frames[1], *query))
    return min(gaps), hits_itself


TOOL = np.array([0, 0, 0.15, 1, 0, 0, 0])
ELBOW_UP = {
    "ur5": [-0.4, -1.9, 1.7, -1.4, -1.57, -2.0],
    "xarm7": [0, -0.7, 0, 1.0, 0, 1.7, 0],
    "panda": [0, -0.6, 0, -2.3, 0, 1.7, 0.8],
}


@cache
def with_tool(arm):
    return shared(arm) if arm == "panda" else load(arm, tool=TOOL)


def standing_at(arm, start):
    return with_tool(arm).inverse(start, ELBOW_UP[arm])
