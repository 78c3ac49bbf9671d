"""Making a soft arm go where it went in the demos.

A path of measured poses says where the arm was, not what it was asked for. An arm that is sent
those poses trails them, sags below them, and never presses. So the command leads by the delay that
the arm has shown, and adds the error that is left and its integral:

    command = path + delay * velocity + error + integral of error / T

A path of commands has its lead already, but an arm sags differently in another place. So it gets
the error and its integral too, against where the arm was under those commands.

An arm that follows exactly gets the path as it is. Orientations are never changed.
"""

import math
from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array
from tapas.config import Limits
from tapas.control.scalar import Floats
from tapas.interface import CONTROL_PERIOD

_LARGEST_OFFSET = 0.05
"""Metres by which a command may ever leave the path."""
_INTEGRAL_TIME = 0.5
"""T, in seconds."""
_STIFF = 0.1
"""Seconds of delay up to which an arm counts as stiff."""
_PRESSING = 0.5
"""Metres by which the command may leave the path, for each second of delay beyond that."""
_PRIOR_STEPS = 5
"""Until the arm has moved for so many steps, its lag is taken for delay rather than for sag."""
_MOVING = 0.02
"""Metres per second from which the arm isn't held back."""


class Compensation:
    """Corrects the positions of one path at the control rate.

    The command leaves the path by no more than the arm's sag, plus an amount that grows with its
    delay. So a stiff arm is hardly pressed further into what blocks it.
    """

    def __init__(self, poses: Sequence[Floats], limits: Limits, lead: Array | None) -> None:
        self._lead = None if lead is None else lead.tolist()
        self._poses, self._longest_step = poses, limits.speed * CONTROL_PERIOD
        self._position: Floats | None = None
        self._command: Floats = poses[0][:3]
        self._integral: Floats = (0.0, 0.0, 0.0)
        self._planned: Floats = (0.0, 0.0, 0.0)
        self._step, self._arm = 0, _Response()

    def restart(self, step: int) -> None:
        """Go on from another step of the path. The arm is still the same."""
        self._position, self._command, self._step = None, self._poses[step][:3], step

    def command(self, measured: Floats, step: int) -> list[float]:
        """The pose to send for the path's `step`, given the pose that the last one led to."""
        arm, here = self._arm, self._poses[step]
        if self._position is not None:
            travel, lag = _sum(measured, self._position, -1), _sum(self._command, measured, -1)
            arm.add(travel, lag, self._planned)
        softness = _PRESSING * max(arm.delay * CONTROL_PERIOD - _STIFF, 0.0)
        bound = min(softness + (arm.sag if self._lead is None else 0.0), _LARGEST_OFFSET)
        error = _sum(self._poses[self._step], measured, -1)
        if self._lead is not None:
            error = _sum(error, self._lead[self._step], -1)
        offset = _sum(self._integral, error)
        if self._lead is None and step != self._step:  # While time waits, the path has no velocity.
            velocity = _sum(self._poses[min(step + 1, len(self._poses) - 1)], here, -1)
            offset = _sum(offset, velocity, arm.delay)
        if math.hypot(*offset) <= bound:  # At the bound, the integral would only wind up.
            self._integral = _sum(self._integral, error, CONTROL_PERIOD / _INTEGRAL_TIME)
        self._integral = _at_most(self._integral, bound)
        move = _sum(_sum(here, _at_most(offset, bound)), self._command, -1)
        self._command = _sum(self._command, _at_most(move, self._longest_step))
        self._planned = _sum(here, self._poses[self._step], -1)
        self._position, self._step = measured, step
        return [*self._command, *here[3:]]


class _Response:
    """Least squares for lag = delay * travel + sag, over the steps in which the arm moves.

    A surface that the hand slides on keeps it from its command too, and more so with each
    correction. So only the lag along the path counts as sag, while the arm gets on along it.

    Attributes:
        delay: in steps.
    """

    def __init__(self) -> None:
        self.delay = 0.0
        self._travel: Floats = (0.0, 0.0, 0.0)
        self._lag: Floats = (0.0, 0.0, 0.0)
        self._travel_along: Floats = self._travel
        self._lag_along: Floats = self._lag
        # Priors of no sag, and of no delay over a millimetre of travel.
        self._count, self._squares, self._products = _PRIOR_STEPS, 1e-6, 0.0
        self._headings: Sequence[Floats] = (_PRIOR_STEPS / 3 * np.eye(3)).tolist()

    @property
    def sag(self) -> float:
        """Metres, the size of the constant part."""
        a, b, c = self._headings
        left = _sum(self._lag_along, self._travel_along, -self.delay)
        adjugate = _cross(b, c), _cross(c, a), _cross(a, b)
        return math.hypot(*(_dot(row, left) for row in adjugate)) / _dot(a, adjugate[0])

    def add(self, travel: Floats, lag: Floats, planned: Floats) -> None:
        """One step, in which the path's own travel was `planned`."""
        if math.hypot(*travel) < _MOVING * CONTROL_PERIOD:
            return
        self._travel, self._lag = _sum(self._travel, travel), _sum(self._lag, lag)
        self._squares += _dot(travel, travel)
        self._products += _dot(travel, lag)
        self._count += 1
        covariance = self._products - _dot(self._travel, self._lag) / self._count
        variance = self._squares - _dot(self._travel, self._travel) / self._count
        self.delay = max(covariance / variance, 0.0)
        length = math.hypot(*planned)
        if length and _dot(travel, planned) >= _MOVING * CONTROL_PERIOD * length:
            heading = [part / length for part in planned]
            self._travel_along = _sum(self._travel_along, heading, _dot(travel, heading))
            self._lag_along = _sum(self._lag_along, heading, _dot(lag, heading))
            rows = zip(self._headings, heading, strict=True)
            self._headings = [_sum(row, heading, part) for row, part in rows]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _sum(a: Floats, b: Floats, factor: float = 1.0) -> Floats:
    """The positions' a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


def _at_most(vector: Floats, length: float) -> Floats:
    scale = min(1.0, length / (math.hypot(*vector) + 1e-150))
    return scale * vector[0], scale * vector[1], scale * vector[2]
