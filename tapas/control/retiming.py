"""Time-optimal retiming of a skill's motion with TOPP-RA, within Cartesian limits."""

import numpy as np

from tapas.arrays import Array, interpolate_rows, norm, running_total
from tapas.config import Limits
from tapas.control.timing import slowed_to_limits
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD, Path
from tapas.skills.trajectory import embed, path_length, unembed

_SHORTEST = 1e-4
"""Metres. A shorter path is no motion, and keeps its timing."""
_SPACING = 0.004
"""Metres between the spline's knots. Even spacing is what keeps the solver well conditioned."""
_MOST_KNOTS = 500


def time_optimal(path: Path, limits: Limits) -> Path:
    """The same way from rest to rest, as fast as the limits allow, at the control rate.

    Waypoints may repeat, nearly coincide, or be unevenly spaced.
    """
    length = path_length(path.pose)
    if length[-1] < _SHORTEST:
        return slowed_to_limits(path, limits)
    length = length + np.linspace(0, 1e-9, len(length))
    rows = np.column_stack([embed(path.pose), np.arange(len(length))])
    knots = np.linspace(0, 1, int(np.clip(length[-1] / _SPACING, 8, _MOST_KNOTS)))
    rows = interpolate_rows(knots * length[-1], length, rows)
    grid, squared_rate = _solve(knots, unembed(rows[:, :7]), limits)

    from scipy.interpolate import CubicHermiteSpline, CubicSpline  # slow to import

    rate = np.sqrt(np.maximum(squared_rate, 0))
    times = running_total(2 * np.diff(grid) / np.maximum(rate[:-1] + rate[1:], 1e-3))
    progress, geometry = CubicHermiteSpline(times, grid, rate), CubicSpline(knots, rows[:, :7])
    # The solver checks its grid points only. Check the result, and slow it down where needed.
    duration = times[-1]
    while True:
        steps = max(int(np.ceil(duration / CONTROL_PERIOD)), 2)
        place = np.clip(progress(np.linspace(0, times[-1], steps + 1)), 0, 1)
        poses = unembed(geometry(np.maximum.accumulate(place)))
        excess = _excess(poses, limits)
        if excess <= 1:
            source = np.interp(place, knots, rows[:, 7])
            return path.resampled(CONTROL_PERIOD * np.arange(steps + 1), poses, source)
        duration = steps * CONTROL_PERIOD * max(excess, 1.01)


def _solve(knots: Array, poses: Array, limits: Limits) -> tuple[Array, Array]:
    """Grid points along the path, and the square of the fastest feasible rate at each."""
    import toppra  # slow to import

    travel, turn = pose.offsets(poses[:-1], poses[1:])
    # TOPP-RA bounds each coordinate on its own. With the distance and the angle covered as two
    # more coordinates the speed limits are exact; acceleration gets the cube inside the ball.
    coordinates = running_total(np.column_stack([travel, turn, norm(travel), norm(turn)]))
    speeds = np.array([limits.speed, limits.angular_speed])
    accelerations = np.array([limits.acceleration, limits.angular_acceleration])
    constraints = [
        toppra.constraint.JointVelocityConstraint(np.r_[np.repeat(speeds, 3), speeds]),
        toppra.constraint.JointAccelerationConstraint(
            np.r_[np.repeat(accelerations / np.sqrt(3), 3), accelerations]
        ),
    ]
    grid = np.linspace(0, 1, 2 * len(knots) - 1)
    spline = toppra.SplineInterpolator(knots, coordinates)
    solver = toppra.algorithm.TOPPRA(constraints, spline, gridpoints=grid, solver_wrapper="seidel")
    rate = solver.compute_parameterization(0, 0)[1]
    if rate is None or not np.isfinite(rate).all():
        return grid, grid * (1 - grid)  # any rest-to-rest profile: the caller slows it to fit
    return grid, rate**2


def _excess(poses: Array, limits: Limits) -> float:
    """How many times slower a path at the control rate must go to keep the limits."""
    resting = np.concatenate([poses[:1], poses, poses[-1:]])
    bounds = (
        (limits.speed, limits.acceleration),
        (limits.angular_speed, limits.angular_acceleration),
    )
    worst = 0.0
    for steps, (speed, acceleration) in zip(
        pose.offsets(resting[:-1], resting[1:]), bounds, strict=True
    ):
        change = norm(np.diff(steps, axis=0)).max() / CONTROL_PERIOD**2
        worst = max(
            worst, norm(steps).max() / CONTROL_PERIOD / speed, np.sqrt(change / acceleration)
        )
    return worst
