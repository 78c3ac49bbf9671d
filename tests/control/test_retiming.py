import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tapas
from tapas.control.retiming import time_optimal
from tests.synthetic import miss, rotation_of

LIMITS = tapas.Limits()


def path_through(shares, travel=(0.6, 0.0, 0.0), turn=0.0, bend=0.0):
    shares = np.asarray(shares, dtype=float)[:, None]
    position = shares * travel + bend * np.sin(np.pi * shares) * [0, 1, 0]
    rotation = np.roll(Rotation.from_rotvec(shares * [0, 0, turn]).as_quat(), 1, axis=1)
    return tapas.Path(
        np.linspace(0, 5, len(shares)), np.hstack([position, rotation]), np.ones(len(shares))
    )


EVEN = np.linspace(0, 1, 40)
PATHS = {
    "two waypoints": path_through([0, 1]),
    "repeated": path_through(np.repeat(EVEN, 3), bend=0.1),
    "nearly equal": path_through(np.sort(np.r_[EVEN, EVEN[:-1] + 1e-12]), turn=1),
    "uneven": path_through(EVEN**8, bend=0.1, turn=2),
    "only a turn": path_through(EVEN, travel=(0, 0, 0), turn=5),
    "there and back": path_through(np.r_[EVEN, EVEN[::-1]]),
    "a millimetre": path_through(EVEN, travel=(0.001, 0, 0)),
    "no motion": path_through(np.zeros(10)),
}


@pytest.mark.parametrize("name", PATHS)
def test_the_retimed_path_is_the_same_way_within_the_limits(name):
    path = PATHS[name]
    timed = time_optimal(path, LIMITS)
    assert np.max(miss(timed.pose[[0, -1]], path.pose[[0, -1]])) < 1e-3
    for own, given in zip(*(miss(p.pose[:-1], p.pose[1:]) for p in (timed, path)), strict=True):
        assert own.sum() == pytest.approx(given.sum(), rel=0.02, abs=1e-3)  # never backwards

    period, resting = np.diff(timed.time).min(), timed.pose[np.r_[0, : len(timed.time), -1]]
    assert period > 0
    linear = np.diff(resting[:, :3], axis=0) / period
    angular = (rotation_of(resting[1:]) * rotation_of(resting[:-1]).inv()).as_rotvec() / period
    for velocity, speed, acceleration in (
        (linear, LIMITS.speed, LIMITS.acceleration),
        (angular, LIMITS.angular_speed, LIMITS.angular_acceleration),
    ):
        assert np.linalg.norm(velocity, axis=1).max() <= speed * 1.001
        assert (
            np.linalg.norm(np.diff(velocity, axis=0), axis=1).max() / period <= acceleration * 1.001
        )


def test_a_line_takes_little_longer_than_the_trapezoid_profile():
    fastest = 0.6 / LIMITS.speed + LIMITS.speed / LIMITS.acceleration
    assert fastest <= time_optimal(path_through(EVEN), LIMITS).time[-1] < 1.2 * fastest
