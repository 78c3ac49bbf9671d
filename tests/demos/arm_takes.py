"""Takes of a UR5 that puts a cup on a plate, as functions of time. Pinocchio gives their poses."""

import numpy as np

import tapas
from tests.robot import arms

UR5 = {"urdf": str(arms.urdf("ur5")), "tip": "tool0"}
JOINTS = [
    f"{name}_joint"
    for name in ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
]
DURATION, GRASP, RELEASE = 5.0, 1.8, 3.8
HOME = np.array([0.0, -1.7, 1.5, -1.4, -1.57, 0.0])


def joints_at(time, seed=0):
    """The arm rests from 0.3 s before each gripper event until 0.3 s after it."""
    shifts = np.random.default_rng(seed).uniform(-0.15, 0.15, (2, 6))
    cup, plate = HOME + shifts + [[-0.5, 0.5, 0.3, -0.8, 0, 0], [0.5, 0.5, 0.3, -0.8, 0, 0]]
    stops = np.array([HOME, cup, cup, plate, plate, plate - [0, 0.2, 0, 0, 0, 0]])
    return np.column_stack([np.interp(time, [0, 1.5, 2.1, 3.5, 4.1, 5], s) for s in stops.T])


def opening_at(time):
    return 1.0 * ((time < GRASP - 1e-9) | (time > RELEASE - 1e-9))


def take(seed=0, rate=20):
    time = np.arange(round(DURATION * rate) + 1) / rate
    poses = arms.tip_poses("ur5", JOINTS, joints_at(np.r_[GRASP, RELEASE, time], seed))
    return tapas.Demo(time, poses[2:], opening_at(time), {"cup": poses[0], "plate": poses[1]})
