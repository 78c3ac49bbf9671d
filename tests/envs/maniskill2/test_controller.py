import numpy as np
import pytest

from tapas import Action
from tapas.envs.demonstrator import offset
from tapas.envs.maniskill2.controller import JOINT_SPEEDS
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD
from tests.envs.contract import assert_same_pose, hold, travel


def joints(env):
    return env.simulator.agent.robot.get_qpos()[:7]


def test_the_hand_keeps_up_with_a_moving_target(env):
    start = env.reset(0).pose
    for time in np.arange(1, 41) * CONTROL_PERIOD:
        swing = (1 - np.cos(np.pi * time)) / 2  # Up to 0.35 m/s and 0.85 rad/s.
        turn = quaternion.exp(swing * np.array([0.2, 0.0, 0.5]))
        shift = swing * np.array([-0.1, 0.17, 0.1])
        target = pose.join(start[:3] + shift, quaternion.multiply(turn, start[3:]))
        assert_same_pose(env.step(Action(target, 1.0)).observation.pose, target, 0.001, 0.005)


def test_the_hand_does_not_sag_under_a_heavy_peg(make):
    env = make("peg_insertion_side")
    demo = env.demonstrate(23)
    assert env.simulator.peg.mass > 0.45
    mouth = demo.frames["mouth"][0]
    target = demo.pose[-1] + offset(mouth, x=-0.16) - mouth
    for fraction in np.linspace(0, 1, 20):
        env.step(Action(pose.interpolate(demo.pose[-1], target, fraction), 0.0))
    held = hold(env, target, gripper=0.0).observation
    assert held.frames["peg"][2] > 0.04
    assert_same_pose(held.pose, target, 0.0003)


def test_a_jump_is_followed_within_the_joints_speed_limits(env):
    start = env.reset(0).pose
    target, path = start + np.array([-0.2, 0.4, 0.2, 0, 0, 0, 0]), [joints(env)]
    for _ in range(30):
        step = env.step(Action(target, 1.0))
        path.append(joints(env))
    assert np.all(np.abs(np.diff(path, axis=0)) / CONTROL_PERIOD <= 1.05 * JOINT_SPEEDS)
    assert_same_pose(step.observation.pose, target, 0.0005)


@pytest.mark.parametrize(
    ("position", "nearest"),
    [([0.1, 0.1, 0.52], 0.015), ([0.6, 0.0, 0.3], 0.3)],
    ids=["pick_cube's farthest goal", "far beyond reach"],
)
def test_out_of_reach_the_arm_comes_near_and_rests(env, position, nearest):
    target = pose.join(np.array(position), env.reset(0).pose[3:])
    reached = hold(env, target, seconds=2.0).observation.pose
    assert np.linalg.norm(reached[:3] - position) < nearest
    assert np.abs(env.simulator.agent.robot.get_qvel()).max() < 0.05


def test_the_arm_returns_from_out_of_reach(env):
    start = env.reset(0).pose
    stretched = hold(env, start + np.eye(7)[0], seconds=1.5).observation.pose
    assert_same_pose(travel(env, stretched, start).observation.pose, start, 0.0005)
