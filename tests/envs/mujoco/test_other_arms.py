"""The UR5e, the xArm7, and the obstacle that no demo had."""

from contextlib import closing
from dataclasses import replace

import mujoco
import numpy as np
import pytest

import tapas
from tapas.envs.mujoco import MujocoEnvironment
from tapas.envs.mujoco.tasks.pick_and_place import PickAndPlace
from tapas.experiments.runner.episodes import Trial
from tapas.experiments.runner.rig import Rig
from tapas.geometry import pose
from tests.envs.contract import assert_same_pose
from tests.robot import arms

HAND = np.array([0, 0, 0.1034, 1, 0, 0, 0])


def ur5e_by_the_makers_table(joints):
    """Classic Denavit-Hartenberg parameters, where the model has modified ones."""
    a, d = [0, -0.425, -0.3922, 0, 0, 0], [0.1625, 0, 0, 0.1333, 0.0997, 0.0996]
    tip = np.array([0, 0, 0, 0, 0, 0, 1.0])
    for q, x, z, alpha in zip(joints / 2, a, d, np.pi / 4 * np.r_[1, 0, 0, 1, -1, 0], strict=True):
        tip = pose.compose(tip, np.array([0, 0, z, np.cos(q), 0, 0, np.sin(q)]))
        tip = pose.compose(tip, np.array([x, 0, 0, np.cos(alpha), np.sin(alpha), 0, 0]))
    return tip


def xarm7_by_its_urdf(joints):
    names = arms.shared("xarm7").joint_names
    return arms.tip_poses("xarm7", names, [joints])[0] + 0.08 * np.eye(7)[0]


@pytest.mark.parametrize(
    ("arm", "flange"), [("ur5e", ur5e_by_the_makers_table), ("xarm7", xarm7_by_its_urdf)]
)
def test_the_simulation_and_the_robot_model_have_the_published_kinematics(arm, flange):
    env = MujocoEnvironment(PickAndPlace(), arm=arm)
    assert_same_pose(env.reset(0).pose, MujocoEnvironment(PickAndPlace()).reset(0).pose, 1e-3)
    robot, _ = env.robot_and_obstacles()
    for joints in robot.chain.spread(5):
        env.data.qpos[: len(joints)] = joints
        mujoco.mj_kinematics(env.model, env.data)
        simulated = np.r_[env.data.site("arm/tcp").xpos, env.data.body("arm/hand").xquat]
        assert_same_pose(simulated, pose.compose(flange(joints), HAND), 1e-4)
        assert_same_pose(simulated, robot.forward(joints), 1e-7)


def test_joint_targets_come_before_the_pose():
    env = MujocoEnvironment(PickAndPlace(), arm="ur5e")
    first = env.reset(0)
    action = tapas.Action(first.pose, 1.0, joints=first.joints - 0.1)
    joints = [env.step(action).observation.joints for _ in range(12)]
    np.testing.assert_allclose(joints[-1], action.joints, atol=1e-3)
    with pytest.raises(tapas.TapasError, match="the arm has 6 joints"):
        env.step(replace(action, joints=np.zeros(7)))


@pytest.fixture(scope="module")
def franka():
    with closing(MujocoEnvironment(PickAndPlace())) as env:
        yield env


@pytest.fixture(scope="module")
def trial(franka, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.npz"
    tapas.fit([franka.demonstrate(seed) for seed in range(100, 105)]).save(path)
    return Trial("tapas", path)


@pytest.mark.parametrize(
    ("rig", "reason"),
    [
        (Rig("xarm7"), "success"),
        (Rig("ur5e", obstacle=True), "hit_obstacle"),
        (Rig("ur5e", obstacle=True, robot_model=True), "success"),
    ],
)
def test_a_franka_model_runs_on_another_arm_and_needs_to_know_an_obstacle(
    franka, trial, rig, reason
):
    assert replace(trial, rig=rig)(franka, 0).reason == reason


def test_an_unknown_arm_or_an_environment_with_one_arm_is_refused(franka):
    with pytest.raises(tapas.TapasError, match="Choose from: franka, ur5e, xarm7"):
        Rig("ur3").around(franka, 0)
    with pytest.raises(tapas.TapasError, match=r"eval\.robot_model can't be set"):
        Rig(robot_model=True).around(object(), 0)
