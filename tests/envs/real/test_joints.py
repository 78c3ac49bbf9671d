"""Plans against the reach, the ranges and the speeds of a Franka's joints."""

import numpy as np
import pytest

from tapas import Path, TapasError
from tapas.envs.real.joints import ACCELERATION, HOLD, Joints, velocity_towards
from tapas.envs.real.safety import SafetyStop
from tapas.envs.real.settings import Options
from tapas.geometry import pose, quaternion
from tests.envs.contract import assert_same_pose
from tests.envs.mujoco.test_arm import by_screws

HOME = np.array(Options.home)
JOINTS = Joints(np.r_[0, 0, 0.1034, quaternion.exp(np.array([0, 0, -np.pi / 4]))], HOME)


def from_home(shift, turn, seconds):
    share = np.linspace(0, 1, 50)
    offsets = share[:, None] * np.array([shift, turn])[:, None]
    return Path(seconds * share, pose.shifted(by_screws(HOME), offsets), np.ones(50))


def test_the_angles_for_a_pose_reach_it():
    plan = from_home([0.1, 0.2, -0.3], [0.2, 0, 0.5], 2)
    JOINTS.check_plan(plan)
    assert_same_pose(by_screws(JOINTS.reaching(plan.pose[-1], HOME, 2, "")), plan.pose[-1], 1e-4)


@pytest.mark.parametrize(
    ("shift", "turn", "seconds", "cause"),
    [
        ([0.35, 0.5, 0.3], [0, 0, 0], 100, r"At \d.* s, the plan is out of reach"),
        ([0, 0, 0], [0, 2.5, 0], 100, r"needs joint \d past its limit"),
        ([0, 0, 0], [0, 0, 1.0], 0.2, "turns joint 7 faster than it can go"),
    ],
)
def test_a_plan_that_the_joints_cannot_follow_is_refused(shift, turn, seconds, cause):
    with pytest.raises(SafetyStop, match=cause):
        JOINTS.check_plan(from_home(shift, turn, seconds))


def test_a_velocity_points_at_its_target_and_leaves_room_to_brake():
    rng = np.random.default_rng(0)
    for scale in np.logspace(-4, -1.2, 20):
        way = rng.normal(0, scale, 7)
        velocity = velocity_towards(HOME + way, HOME)
        assert velocity / way == pytest.approx((velocity / way)[0])
        covered = np.abs(velocity) * HOLD + velocity**2 / (2 * ACCELERATION)
        assert 0.5 < (covered / np.abs(way)).max() < 1


@pytest.mark.parametrize("angle", [1.2, 1.5, 1.7])
def test_a_joint_slows_near_the_end_of_its_range_as_an_fr3_demands(angle):
    there = np.r_[0, angle, HOME[2:]]
    allowed = min(2.175, np.sqrt(5.17 * (1.7918 - angle)) - 0.2)
    assert 0.5 * allowed < velocity_towards(there, HOME)[1] <= 0.8 * allowed
    assert velocity_towards(HOME, there)[1] == pytest.approx(-0.8 * 2.175)


def test_an_actions_own_joints_choose_the_elbow():
    wanted = HOME + np.array([0.05, 0, -0.05, 0, 0, 0, 0])
    target = JOINTS.hand_at(wanted)
    assert np.abs(JOINTS.reaching(target, HOME, 0.05, "") - wanted).max() > 0.02
    assert JOINTS.reaching(target, HOME, 0.05, "", wanted) == pytest.approx(wanted)
    with pytest.raises(TapasError, match="the arm has 7 joints"):
        JOINTS.reaching(target, HOME, 0.05, "", wanted[:6])


def test_a_plans_own_joints_are_checked_as_they_would_be_followed():
    joints = HOME + np.outer([0, 0.4], [1, 0, -1, 0, 0, 0, 0])
    joints[1] = JOINTS.reaching(JOINTS.hand_at(HOME), joints[1], 10, "")
    plan = np.array([0, 0.05]), JOINTS.hand_at(joints), np.ones(2)
    JOINTS.check_plan(Path(*plan))
    with pytest.raises(SafetyStop, match="faster than it can go"):
        JOINTS.check_plan(Path(*plan, joints=joints))
