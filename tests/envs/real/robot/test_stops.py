"""Each safety stop, with the simulator's own record of the arm as the witness."""

import os
import socket

import numpy as np
import pytest

from tapas import Action, Path
from tapas.envs.interface import DemonstrationError
from tapas.envs.real.operator import ENTER
from tapas.envs.real.safety import RobotError
from tapas.envs.real.settings import Options
from tapas.errors import ConfigError, DataError
from tapas.geometry import pose
from tests.envs.contract import assert_same_pose, hold

SIDEWAYS = np.eye(7)[1]
AWAY = np.add(Options.home, [0.5, 0.1, 0, 0, 0, 0, 0.6])


def get_going(env, steps=5):
    """Start an episode, and move at 0.2 m/s. Returns the next target on that way."""
    start = env.reset(0).pose
    for step in range(1, steps + 1):
        assert env.step(Action(start + 0.01 * step * SIDEWAYS, 1.0)).failure is None
    return start + 0.01 * (steps + 1) * SIDEWAYS


def assert_stands(sim, near):
    assert not sim.is_controlled()
    sim.wait(0.15)  # The joints creep through their last millimetre.
    before = sim.hand()
    sim.wait(0.15)
    assert_same_pose(sim.hand(), before, 0.001)
    assert np.linalg.norm(before[:3] - near[:3]) < 0.04


def speeds(trace):
    return np.linalg.norm(np.diff(trace[:, 1:4], axis=0), axis=1) / np.diff(trace[:, 0])


def interrupt():
    raise KeyboardInterrupt


def test_nothing_moves_before_the_operator_confirms(connect, sim, operator):
    sim.restore(AWAY)
    operator.answers["way home"] = interrupt
    env = connect()
    env.review(Path(np.zeros(1), env.observe().pose[None], np.ones(1)))
    with pytest.raises(KeyboardInterrupt):
        env.reset(0)
    sim.wait(0.2)
    assert np.ptp(sim.trace()[:, 1:], axis=0).max() < 0.001


def test_a_declined_plan_is_not_run_and_neither_is_a_step(connect, sim, operator):
    env = connect()
    start = env.reset(0).pose
    operator.answers["Any key stops"] = "n"
    assert (
        env.approve(Path(np.zeros(1), start[None], np.ones(1))) == "The operator declined the plan."
    )
    assert env.step(Action(start + 0.02 * SIDEWAYS, 0.0)).failure == "operator_stopped"
    sim.wait(0.2)
    assert np.ptp(sim.trace()[:, 1:], axis=0).max() < 0.001


def test_the_way_home_is_taken_at_half_the_speed_limit(connect, sim):
    home = sim.hand()
    sim.restore(AWAY)
    assert_same_pose(connect(speed=0.4).reset(0).pose, home, 0.001)
    assert 0.15 < speeds(sim.trace()).max() < 0.21


def test_a_way_home_from_outside_the_workspace_is_refused(connect, sim, operator):
    sim.restore(AWAY)
    away, answers = sim.hand(), iter([lambda: "h", interrupt])
    operator.answers["way home"] = lambda: next(answers)()
    with pytest.raises(KeyboardInterrupt):
        connect(workspace_max=[0.8, 0.1, 0.8]).reset(0)
    assert operator.was_told("The way home is at y = 0.2")
    assert_stands(sim, away)


def test_a_home_outside_the_workspace_is_refused(connect):
    with pytest.raises(ConfigError, match=r"env.options.home, the hand is at z = 0.4996 m"):
        connect(workspace_max=[0.8, 0.5, 0.4])


def test_an_action_outside_the_workspace_is_never_sent(connect, sim, operator):
    env = connect(workspace_max=[0.8, 0.055, 0.8])
    target = get_going(env)
    assert env.step(Action(target, 1.0)).failure == "outside_workspace"
    assert operator.was_told("The arm has stopped. The action is at y = 0.06")
    assert_stands(sim, target)
    assert sim.trace()[:, 2].max() < 0.055


@pytest.mark.parametrize(
    ("jump", "words"), [(0.03 * SIDEWAYS, "0.80 m/s"), (0.05 * np.eye(7)[5], "2.00 rad/s")]
)
def test_a_jump_stops_the_arm(connect, sim, operator, jump, words):
    env = connect()
    target = get_going(env)
    assert env.step(Action(target + jump, 1.0)).failure == "too_fast"
    assert operator.was_told(f"The action moves at {words}")
    assert_stands(sim, target)


def test_a_non_finite_action_stops_the_arm(connect, sim, operator):
    env = connect()
    target = get_going(env)
    with pytest.raises(DataError, match="NaN"):
        env.step(Action(target * np.nan, 1.0))
    assert operator.was_told("The arm has stopped. The action's pose, entry 0: found NaN")
    assert_stands(sim, target)


def test_a_blocked_arm_is_stopped(connect, sim, operator):
    env = connect()
    start = env.reset(0).pose
    sim.block()
    steps = (env.step(Action(start + 0.02 * n * SIDEWAYS, 1.0)) for n in range(1, 8))
    assert next(step.failure for step in steps if step.failure) == "tracking_error"
    assert operator.was_told("it is blocked")
    assert not sim.is_controlled()


def test_an_action_on_an_old_observation_stops_the_arm(connect, sim, operator):
    env = connect(stale_after=0.9)
    target = get_going(env)
    sim.wait(1.0)
    assert env.step(Action(target, 1.0)).failure == "stale_observation"
    assert operator.was_told("the policy is too slow")
    assert_stands(sim, target)


def test_a_robot_that_falls_silent_is_stopped(connect, sim, operator):
    env = connect(stale_after=0.4)
    target = get_going(env)
    sim.freeze(0.9)
    with pytest.raises(RobotError, match="state is stale"):
        env.step(Action(target, 1.0))
    assert operator.was_told("The arm has stopped. The robot's state is stale")
    assert_stands(sim, target)


def test_a_reflex_ends_the_episode_and_is_cleared_only_with_the_operator(connect, sim, operator):
    env = connect()
    target = get_going(env)
    sim.reflex()
    assert env.step(Action(target, 1.0)).failure == "reflex"
    assert operator.was_told("cartesian_reflex")
    assert env.judge("reflex") is False
    assert env.step(Action(target, 1.0)).failure == "reflex"
    assert_stands(sim, target)
    get_going(env)


@pytest.mark.parametrize("reset", [False, True])
def test_a_lost_connection_ends_the_work(connect, sim, operator, reset):
    env = connect()
    target = get_going(env)
    sim.disconnect(reset)
    with pytest.raises(RobotError, match="connection to the robot is lost"):
        env.step(Action(target, 1.0))
    assert operator.was_told("The arm has stopped. The connection")
    assert_stands(sim, target)


def test_a_lost_hand_is_not_taken_for_a_stuck_one(connect, sim):
    env = connect()
    target = get_going(env)
    sim.jam(True)
    while sim.width() > 0.07:
        env.step(Action(target, 0.0))
    sim.disconnect_hand()
    failures = (env.step(Action(target, 0.0)).failure for _ in range(60))
    with pytest.raises(RobotError, match="connection to the Franka Hand is lost"):
        next(filter(None, failures))
    assert_stands(sim, target)


def test_a_key_stops_the_arm_and_the_fingers_keep_their_hold(connect, sim, operator):
    env = connect()
    target = get_going(env)
    assert env.step(Action(target, 0.0)).failure is None
    operator.keys = [" "]
    assert env.step(Action(target, 0.0)).failure == "operator_stopped"
    assert_stands(sim, target)
    sim.wait(0.9)
    assert sim.width() < 0.005


def test_fingers_that_never_finish_stop_the_arm(connect, sim, operator):
    env = connect()
    target = get_going(env)
    sim.jam(True)
    failures = (env.step(Action(target, 0.0)).failure for _ in range(60))
    assert next(filter(None, failures)) == "gripper_stuck"
    sim.jam(False)
    assert_stands(sim, target)


def test_thresholds_are_set_only_at_rest(connect, sim):
    get_going(connect())
    assert sim.settings_in_motion() == 0


def test_the_policys_thread_does_not_keep_real_time_priority(connect):
    get_going(connect())
    assert os.sched_getscheduler(0) == os.SCHED_OTHER


def test_tiny_steps_and_full_speed_are_both_followed(connect, sim):
    env = connect()
    target, rng = env.reset(0).pose, np.random.default_rng(0)
    for scale in np.logspace(-12, -3, 30):
        target = pose.shifted(target, rng.normal(0, scale, (2, 3)))
        assert env.step(Action(target, 1.0)).failure is None
    for step in np.r_[np.linspace(0, 0.025, 5), [0.025] * 4, np.linspace(0.025, 0, 5)]:
        target = target + step * SIDEWAYS
        assert env.step(Action(target, 1.0)).failure is None
    assert_same_pose(hold(env, target, seconds=0.7).observation.pose, target, 0.001)
    assert 0.4 < speeds(sim.trace()).max() <= 0.5


def test_a_reflex_in_a_demo_keeps_its_beginning(connect, sim, operator):
    env = connect()
    operator.answers["Hold the arm"] = lambda: operator.keys.extend([None] * 4 + [sim.reflex])
    with pytest.raises(DemonstrationError, match="cut short"):
        env.demonstrate(0)
    assert len(env.recorded.time) in (5, 6)  # A reading may be under way as the reflex comes.
    assert not sim.is_controlled()


def test_the_arm_can_be_guided_clear_before_it_goes_home(connect, sim, operator):
    home, guided = sim.hand(), []

    def push():
        sim.guide(home + 0.05 * SIDEWAYS, 0.3)
        sim.wait(0.5)
        guided.append(sim.hand())
        sim.guide(None, 0)
        return ENTER

    operator.answers["way home"], operator.keys = iter("fh").__next__, [push]
    assert_same_pose(connect().reset(0).pose, home, 0.001)
    assert guided[0][1] == pytest.approx(0.05, abs=0.005)


def test_an_address_without_a_robot_is_named(sim, connect):
    with socket.socket() as deaf:
        deaf.bind(("127.9.9.9", 1337))  # libfranka's port. Nothing listens on it.
        with pytest.raises(RobotError, match=r"No robot answers at 127\.9\.9\.9"):
            connect(address="127.9.9.9")
