"""The arm against Franka's published figures for the Panda."""

import mujoco
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tapas import Action
from tapas.envs.mujoco import MujocoEnvironment
from tapas.envs.mujoco.arms.catalogue import FRANKA
from tapas.envs.mujoco.arms.control import Kinematics
from tapas.envs.mujoco.tasks.lift_bottle import LiftBottle
from tests.envs.contract import assert_same_pose, hold

LOWER = [-2.8973, -1.7628, -2.8973, -3.0718, -2.8973, -0.0175, -2.8973]
UPPER = [2.8973, 1.7628, 2.8973, -0.0698, 2.8973, 3.7525, 2.8973]
SPEED = np.array([2.175] * 4 + [2.61] * 3)
TORQUE = np.array([87] * 4 + [12] * 3)
READY = np.pi * np.array([0, -0.25, 0, -0.75, 0, 0.5, 0.25])

# Each joint's axis and a point on it, with all joints at zero: the arm stands straight up.
AXES = [(0, 0, 1), (0, 1, 0), (0, 0, 1), (0, -1, 0), (0, 0, 1), (0, -1, 0), (0, 0, -1)]
POINTS = [(0, 0), (0, 0.333), (0, 0), (0.0825, 0.649), (0, 0), (0, 1.033), (0.088, 0)]


@pytest.fixture
def env():
    return MujocoEnvironment(LiftBottle())


def by_screws(joints):
    """The fingertips' pose as a product of exponentials, where the model uses DH parameters."""
    position = np.array([0.088, 0, 1.033 - 0.107 - 0.1034])
    rotation = Rotation.from_euler("xz", [np.pi, np.pi / 4])
    for angle, axis, (x, z) in reversed(list(zip(joints, AXES, POINTS, strict=True))):
        turn, point = Rotation.from_rotvec(angle * np.array(axis)), np.array([x, 0, z])
        position, rotation = point + turn.apply(position - point), turn * rotation
    return np.concatenate([position, np.roll(rotation.as_quat(), 1)])


def by_model(env, joints):
    env.data.qpos[:7] = joints
    mujoco.mj_kinematics(env.model, env.data)
    return np.concatenate([env.data.site("arm/tcp").xpos, env.data.body("arm/hand").xquat])


def test_the_usual_ready_pose_points_straight_down(env):
    assert_same_pose(by_model(env, READY), np.array([0.3069, 0, 0.4869, 0, 1, 0, 0]), 1e-4)


def test_forward_kinematics_agree_with_a_product_of_exponentials(env):
    for joints in np.random.default_rng(0).uniform(LOWER, UPPER, (50, 7)):
        assert_same_pose(by_model(env, joints), by_screws(joints), 1e-7)


def test_inverse_kinematics_find_a_pose_that_is_in_reach():
    solver = Kinematics(FRANKA)
    for joints in READY + np.random.default_rng(0).uniform(-0.6, 0.6, (20, 7)):
        target = by_screws(joints)
        assert_same_pose(by_screws(solver.solve(target, READY, 60)), target, 1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_wild_targets_keep_the_joints_within_their_ranges_speeds_and_torques(env, seed):
    """The motion is chaotic, and differs between processors. A blow could drive any joint."""
    rng = np.random.default_rng(seed)
    env.reset(0)
    env.model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
    joints, torques = [env.data.qpos[:7].copy()], []
    for _ in range(12):
        turn = np.roll(Rotation.random(random_state=rng).as_quat(), 1)
        target = np.concatenate([rng.uniform((-2, -2, 0.8), 2), turn])
        for _ in range(30):
            env.step(Action(target, 1.0))
            joints.append(env.data.qpos[:7].copy())
            torques.append(env.data.qfrc_actuator[:7].copy())
    load = np.abs(np.diff(joints, axis=0)) / 0.05 / SPEED
    assert 0.9 < load.max() < 1.1  # a servo overshoots a little
    assert (np.abs(torques) <= TORQUE + 1e-9).all()
    assert (np.min(joints, axis=0) > np.subtract(LOWER, 0.02)).all()
    assert (np.max(joints, axis=0) < np.add(UPPER, 0.02)).all()


def test_the_table_stops_the_hand(env):
    below = env.reset(0).pose - 0.5 * np.eye(7)[2]
    assert hold(env, below, seconds=2).observation.pose[2] > -0.005


def test_each_finger_travels_four_centimetres_at_five_a_second(env):
    start = env.reset(0).pose
    np.testing.assert_allclose(env.data.qpos[7:9], 0.04, atol=1e-4)
    hold(env, start, gripper=0.0, seconds=0.4)
    np.testing.assert_allclose(env.data.qpos[7:9], 0.02, atol=1e-3)
    hold(env, start, gripper=0.0, seconds=0.6)
    np.testing.assert_allclose(env.data.qpos[7:9], 0.0, atol=1e-3)
