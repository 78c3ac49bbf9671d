"""The joints' limits, which the simulator doesn't enforce, against what it is sent."""

import numpy as np

from tapas import Action, Path
from tapas.envs.real.operator import ENTER
from tapas.envs.real.settings import Options
from tapas.geometry import pose
from tests.envs.contract import assert_same_pose, hold

# libfranka's, the stricter of the Panda's and the FR3's.
SPEED = [2.175] * 4 + [2.61] * 3
ACCELERATION = [10, 7.5, 10, 10, 10, 10, 10]
JERK = [5000, 3750, 5000, 5000, 5000, 5000, 5000]
SIDEWAYS = np.array([[0, 0.024, 0], [0, 0, 0.07]])
DOWN = np.array([[0.012, 0, -0.02], [0, 0, 0]])


def test_homing_abrupt_actions_and_a_stop_keep_within_libfrankas_limits(connect, sim, operator):
    sim.restore(np.add(Options.home, [0.2, 0.1, 0, 0, 0, 0, 0.3]))
    sim.commands()
    env = connect()
    target = env.reset(0).pose
    for offset in [SIDEWAYS] * 8 + [0 * DOWN] * 4 + [-SIDEWAYS] * 8 + [DOWN] * 5:
        target = pose.shifted(target, offset)
        assert env.step(Action(target, 1.0)).failure is None
    assert_same_pose(hold(env, target, seconds=0.5).observation.pose, target, 0.001)
    for _ in range(5):
        target = pose.shifted(target, SIDEWAYS)
        assert env.step(Action(target, 1.0)).failure is None
    operator.keys.append(ENTER)
    assert env.step(Action(target, 1.0)).failure == "operator_stopped"
    velocities = np.pad(sim.commands(), [(2, 2), (0, 0)])
    speed, acceleration, jerk = (
        (np.abs(np.diff(velocities, order, axis=0)) * 1000**order / limit).max()
        for order, limit in enumerate([SPEED, ACCELERATION, JERK])
    )
    print(f"{len(velocities)} commands use {speed:.2f}, {acceleration:.2f} and {jerk:.2f}")
    assert 0.3 < speed < 0.81 and 0.6 < acceleration < 0.81 and jerk < 0.2


def test_without_a_next_action_the_arm_rests_by_the_last(connect, sim):
    env = connect()
    target = env.reset(0).pose
    for _ in range(6):
        target = pose.shifted(target, SIDEWAYS)
        assert env.step(Action(target, 1.0)).failure is None
    sim.wait(0.4)
    assert not np.abs(sim.commands()[-50:]).max() > 1e-9
    assert target[1] - 0.03 < sim.trace()[:, 2].max() < target[1] + 0.003


def test_a_plan_or_an_action_that_the_joints_cannot_follow_is_refused(connect, operator):
    env = connect(home=[*Options.home[:6], 2.78])
    start = env.reset(0).pose
    turned = pose.shifted(start, np.array([[0, 0, 0], [0, 0, -0.074]]))
    far = pose.shifted(start, np.array([[0.3, 0.45, 0.25], [0, 0, 0]]))
    refusal = env.approve(Path(np.array([0, 9.0]), np.array([start, far]), np.ones(2)))
    assert refusal.startswith("At 9.00 s, the plan needs joint 7 past its limit")
    assert env.step(Action(turned, 1.0)).failure == "too_fast"
    assert operator.was_told("The action turns joint 7 faster than it can go")


def test_a_guided_joint_is_pushed_back_from_its_limit(connect, sim, operator):
    near_the_end = np.r_[Options.home[:6], 2.88]
    sim.restore(near_the_end)
    env = connect()
    operator.answers["way home"] = iter("fh").__next__
    seen = []
    operator.answers["Hold the arm"] = lambda: operator.keys.extend(
        [None] * 20 + [lambda: seen.append(sim.joints()) or ENTER]
    )
    env.reset(0)
    assert seen[0][6] < 2.87
