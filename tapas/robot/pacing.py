"""A joint path in time: the plan's pace, slowed by TOPP-RA where the joints need that."""

from functools import lru_cache
from typing import Any

import numpy as np

from tapas.arrays import Array, Indices, norm, running_total
from tapas.config import Limits
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD
from tapas.robot.freedom import runs
from tapas.robot.kinematics import Robot

_MARGIN = 0.97
"""The solver checks its grid points only."""
_UNLIMITED = 1e6


def paced(robot: Robot, joints: Array, stops: Indices, limits: Limits) -> tuple[Array, Array]:
    """Slow down a path (T, n) at the control rate until it keeps all limits, from rest to rest.

    Returns:
        The new path (U, n), and the fractional steps (U,) of the old one that it stands for. Those
        include each of the steps `stops`.
    """
    paths, places, done = [], [], 0
    for first, last in runs(norm(np.diff(joints, axis=0)) > 0):
        own = np.unique(np.clip([first, *stops, last + 1], first, last + 1)) - first
        motion, place = _motion(robot, joints[first : last + 2], own, limits)
        paths += [joints[done:first], motion]
        places += [np.arange(done, first), first + place]
        done = last + 2
    rest = np.arange(done, len(joints))
    return np.concatenate([*paths, joints[rest]]), np.concatenate([*places, rest]).astype(float)


def sampled(joints: Array, time: Array) -> tuple[Array, Array]:
    """Positions and velocities (U, n) at any `time` (U,), of a path (T, n) at the control rate.

    This is the quadratic B-spline of the path, which keeps the same limits between the steps. It
    is half a period late, so it lasts T periods.
    """
    from scipy.interpolate import BSpline  # slow to import

    points = np.concatenate([joints[:1], joints, joints[-1:]])
    spline = BSpline(CONTROL_PERIOD * np.arange(-2, len(points) + 1), points, 2)
    time = np.clip(time, 0, CONTROL_PERIOD * len(joints))
    return spline(time), spline(time, 1)


def _motion(robot: Robot, joints: Array, stops: Indices, limits: Limits) -> tuple[Array, Array]:
    if _excess(robot, joints, limits) <= 1:
        return joints, np.arange(len(joints), dtype=float)
    from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator

    steps, chain = np.arange(len(joints)), robot.chain
    poses = robot.forward(joints)
    travel = running_total(np.column_stack(pose.distance(poses[:-1], poses[1:])))
    grid, rate = _fastest(robot, np.column_stack([joints, travel, steps]), limits)
    times = running_total(2 * np.diff(grid) / np.maximum(rate[:-1] + rate[1:], 1e-3))
    progress, geometry = CubicHermiteSpline(times, grid, rate), CubicSpline(steps, joints)
    arrivals, stretch = np.interp(stops, grid, times), 1.0
    while True:  # Each stop falls on a step. Check the result, and slow it down where needed.
        counts = np.ceil(np.diff(arrivals) * stretch / CONTROL_PERIOD)
        marks = running_total(counts).astype(int)
        place = progress(PchipInterpolator(marks, arrivals)(np.arange(marks[-1] + 1)))
        place[marks] = stops
        motion = np.clip(geometry(place), chain.lower, chain.upper)
        motion[marks] = joints[stops]
        if (excess := _excess(robot, motion, limits)) <= 1:
            return motion, place
        stretch *= max(excess, 1.01)


def _fastest(robot: Robot, rows: Array, limits: Limits) -> tuple[Array, Array]:
    """Grid points along the path, in steps, and the fastest feasible steps a second at each.

    Beside the joints, the `rows` hold the tool's metres and radians so far, and the step itself.
    """
    import toppra  # slow to import

    constraints = _constraints(robot, limits)
    last = len(rows) - 1
    grid = np.linspace(0, last, max(2 * last, 8) + 1)
    spline = toppra.SplineInterpolator(rows[:, -1], rows)
    solver = toppra.algorithm.TOPPRA(constraints, spline, gridpoints=grid, solver_wrapper="seidel")
    rate: Any = solver.compute_parameterization(0, 0)[1]
    if rate is None or not np.isfinite(rate).all():
        rate = np.sqrt(grid * (last - grid))  # any rest-to-rest profile: the caller slows it to fit
    return grid, rate


@lru_cache(maxsize=8)
def _constraints(robot: Robot, limits: Limits) -> list[Any]:
    """Those of `_fastest`. Making them takes half as long as the solution does."""
    import toppra

    speeds = _MARGIN * np.r_[robot.speed, limits.speed, limits.angular_speed]
    accelerations = np.r_[_MARGIN * robot.acceleration, [_UNLIMITED] * 3]
    return [
        toppra.constraint.JointVelocityConstraint(np.r_[speeds, 1 / CONTROL_PERIOD]),
        toppra.constraint.JointAccelerationConstraint(accelerations),
    ]


def _excess(robot: Robot, joints: Array, limits: Limits) -> float:
    """How many times slower a motion between two rests must go to keep the limits."""
    speed = np.diff(joints, axis=0, prepend=joints[:1], append=joints[-1:]) / CONTROL_PERIOD
    acceleration = np.diff(speed, axis=0) / CONTROL_PERIOD
    poses = robot.forward(joints)
    metres, radians = pose.distance(poses[:-1], poses[1:])
    return max(
        (np.abs(speed) / robot.speed).max(),
        np.sqrt((np.abs(acceleration) / robot.acceleration).max()),
        metres.max() / CONTROL_PERIOD / limits.speed,
        radians.max() / CONTROL_PERIOD / limits.angular_speed,
    )
