import numpy as np
import pytest

import tapas
from tapas.envs.real.preview import describe_frames, describe_plan
from tapas.envs.real.safety import Envelope, SafetyStop, check_guided
from tapas.envs.real.settings import Options
from tapas.geometry import pose

ENVELOPE = Envelope(Options("robot"))
HAND = np.array([0.4, 0, 0.3, 0, 1, 0, 0])


def gliding(speed=0.2, angular_speed=0.0):
    """Two seconds along y. The gripper closes after the first."""
    time = 0.05 * np.arange(41)
    offsets = time[:, None] * np.array([[[0, speed, 0]], [[0, 0, angular_speed]]])
    return tapas.Path(time, pose.shifted(HAND - 0.5 * np.eye(7)[1], offsets), 1.0 * (time < 0.99))


def reason_for(plan):
    try:
        ENVELOPE.check_plan(plan)
    except SafetyStop as stop:
        return stop.reason
    return None


def test_a_plan_at_the_limits_passes_whatever_its_signs():
    plan = gliding(0.5, 1.5)
    plan.pose[::2, 3:] *= -1
    assert reason_for(plan) is None


@pytest.mark.parametrize("speeds", [(0.52, 0), (0, 1.55)])
def test_a_plan_above_a_speed_limit_is_refused(speeds):
    assert reason_for(gliding(*speeds)) == "too_fast"


@pytest.mark.parametrize("row", [0, 20, 40])
@pytest.mark.parametrize("column", range(7))
def test_one_bad_number_anywhere_in_a_plan_is_found(row, column):
    plan = gliding()
    plan.pose[row, column] = np.nan
    assert reason_for(plan) is not None


@pytest.mark.parametrize(
    ("axis", "value"), [(0, 0.199), (0, 0.801), (1, -0.501), (1, 0.501), (2, -0.001), (2, 0.801)]
)
def test_each_side_of_the_box_holds(axis, value):
    hand = HAND.copy()
    hand[axis] = value
    with pytest.raises(SafetyStop, match=f"{'xyz'[axis]} = {value:.4f} m, outside"):
        ENVELOPE.check_action(hand, hand, hand)


def test_a_plan_is_shown_with_its_events_extent_and_speeds():
    assert describe_plan(gliding(0.2, 0.5)).splitlines() == [
        "seconds        x       y       z  turned",
        "   0.00    0.400  -0.500   0.300      0°  starts",
        "   1.00    0.400  -0.300   0.300     29°  closes",
        "   2.00    0.400  -0.100   0.300     57°  ends",
        "  least    0.400  -0.500   0.300",
        "   most    0.400  -0.100   0.300",
        "At most 0.20 m/s and 0.50 rad/s.",
    ]


def test_objects_are_shown_so_that_a_misread_or_an_old_pose_stands_out():
    upright_xyzw = np.array([0.5, 0, 0, 0, 0, 0.259, 0.966])
    frames = {"cup": upright_xyzw, "plate": np.array([0.4, 0.2, 0])}
    assert describe_frames(frames, {"plate": frames["plate"]}).splitlines() == [
        "        x       y       z   turn   tilt  object",
        "    0.500   0.000   0.000   180°    30°  cup",
        "    0.400   0.200   0.000                plate  exactly as in the last scene",
    ]


def test_a_limp_arm_may_be_guided_briskly_but_not_fall():
    check_guided(HAND, HAND + 0.05 * np.eye(7)[1], 0.05)
    with pytest.raises(SafetyStop, match=r"moved at 2\.0 m/s"):
        check_guided(HAND, HAND - 0.1 * np.eye(7)[2], 0.05)
