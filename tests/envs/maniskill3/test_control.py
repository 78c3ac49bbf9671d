import numpy as np
import pytest

from tapas import Action
from tapas.geometry import pose, quaternion
from tests.envs.contract import assert_same_pose, hold


def test_a_target_out_of_reach_fails_and_the_arm_stays(env):
    start = env.reset(0).pose
    step = env.step(Action(start + np.eye(7)[0], 1.0))
    assert step.failure == "ik_failed"
    assert_same_pose(step.observation.pose, start, 1e-4)


def test_a_distant_target_within_reach_is_reached(env):
    start = env.reset(0).pose
    target = start + np.array([-0.2, 0.4, 0.3, 0, 0, 0, 0])
    step = hold(env, target, seconds=2.0)
    assert step.failure is None
    assert_same_pose(step.observation.pose, target, 1e-4)


def test_the_other_joints_make_up_for_a_wrist_at_its_limit(env):
    start = env.reset(0).pose
    for angle in np.linspace(0, -2.3, 40):  # The wrist has 2.1 rad left.
        turn = quaternion.exp(np.array([0, 0, angle]))
        target = pose.join(start[:3], quaternion.multiply(turn, start[3:]))
        assert env.step(Action(target, 1.0)).failure is None
    assert_same_pose(hold(env, target).observation.pose, target, 0.001)
    assert env.simulator.agent.robot.get_qpos()[0, 6].item() == pytest.approx(2.8973, abs=0.01)


@pytest.mark.parametrize(("gripper", "width"), [(0.0, 0.0), (0.6, 0.04), (1.0, 0.08)])
def test_the_gripper_is_the_last_command_and_the_width_is_measured(env, gripper, width):
    start = env.reset(0).pose
    first = env.step(Action(start, gripper)).observation
    assert first.gripper == gripper
    assert first.width > 0.03  # Fingers take time.
    assert hold(env, start, gripper).observation.width == pytest.approx(width, abs=5e-4)
