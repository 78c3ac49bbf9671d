"""Which of franky's faults end an episode, and which end the work."""

import pytest

from tapas.envs.real.client import plain_faults
from tapas.envs.real.safety import RobotError, SafetyStop

pytest.importorskip("franky")


def test_the_robot_goes_on_after_a_fault_of_the_planner():
    with pytest.raises(SafetyStop, match="error code -111") as stop, plain_faults():
        raise RuntimeError("Motion planner failed with error code -111")
    assert stop.value.reason == "motion_failed"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (RuntimeError("Net Exception"), r"connection to the robot is lost \(Net Exception\)"),
        (RuntimeError("I/O error"), r"franky has failed \(I/O error\)"),
    ],
)
def test_any_other_fault_ends_the_work(fault, message):
    with pytest.raises(RobotError, match=message), plain_faults():
        raise fault
