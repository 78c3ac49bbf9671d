"""Making a soft arm follow a path of measured poses.

Such a path says where the arm was, not what it was asked for. An arm that is sent those poses
trails them, sags below them, and never presses. So the command leads by the delay that the arm has
shown, and adds the error that is left and its integral:

    command = path + delay * velocity + error + integral of error / T

An arm that follows exactly gets the path as it is. Orientations are never changed.
"""

import math
from collections.abc import Sequence

from tapas.config import Limits
from tapas.control.scalar import Floats
from tapas.interface import CONTROL_PERIOD

LARGEST_OFFSET = 0.05
"""Metres by which a command may ever leave the path."""
_INTEGRAL_TIME = 0.5
"""T, in seconds: slower than the arms that need it, so that the loop is stable."""
_MOVING = 0.02
"""Metres per second from which the arm isn't held back."""


class Compensation:
    """Corrects the positions of one path at the control rate.

    The correction never exceeds the error that the arm has shown while it was moving. A stiff arm
    has shown little, so it is pressed little further into what blocks it.
    """

    def __init__(self, poses: Sequence[Floats], limits: Limits) -> None:
        self._poses, self._longest_step = poses, limits.speed * CONTROL_PERIOD
        self._position: Floats | None = None
        self._command: Floats = poses[0][:3]
        self._integral: Floats = (0.0, 0.0, 0.0)
        self._step, self._bound = 0, 0.0
        self._lag_by_travel, self._travel_squared = 0.0, 1e-6

    def command(self, measured: Floats, step: int) -> list[float]:
        """The pose to send for the path's `step`, given the pose that the last one led to."""
        error = _sum(self._poses[self._step], measured, -1)
        if self._position is not None:
            self._observe(_sum(measured, self._position, -1), _sum(self._command, measured, -1))
        here, ahead = self._poses[step], self._poses[min(step + 1, len(self._poses) - 1)]
        # In steps, by least squares. While time waits, the path has no velocity.
        delay = max(self._lag_by_travel / self._travel_squared, 0.0) * (step != self._step)
        self._position, self._step = measured, step
        offset = _sum(_sum(self._integral, error), _sum(ahead, here, -1), delay)
        if math.hypot(*offset) <= self._bound:  # At the bound, the integral would only wind up.
            self._integral = _sum(self._integral, error, CONTROL_PERIOD / _INTEGRAL_TIME)
        wanted = _sum(here, _at_most(offset, self._bound))
        move = _at_most(_sum(wanted, self._command, -1), self._longest_step)
        self._command = _sum(self._command, move)
        return [*self._command, *here[3:]]

    def _observe(self, travel: Floats, lag: Floats) -> None:
        if math.hypot(*travel) < _MOVING * CONTROL_PERIOD:
            return
        self._lag_by_travel += lag[0] * travel[0] + lag[1] * travel[1] + lag[2] * travel[2]
        self._travel_squared += math.hypot(*travel) ** 2
        # What the integral adds against a surface must not raise its own bound.
        shown = math.hypot(*_sum(lag, self._integral, -1))
        self._bound = min(max(self._bound, shown), LARGEST_OFFSET)


def _sum(a: Floats, b: Floats, factor: float = 1.0) -> Floats:
    """The positions' a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


def _at_most(vector: Floats, length: float) -> Floats:
    scale = min(1.0, length / (math.hypot(*vector) + 1e-150))
    return scale * vector[0], scale * vector[1], scale * vector[2]
