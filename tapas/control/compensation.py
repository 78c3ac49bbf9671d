"""Making a soft arm follow a path of measured poses.

Such a path says where the arm was, not what it was asked for. An arm that is sent those poses trails
them and sags below them, and never presses. So the command aims ahead by the delay that the arm has
shown, and adds the error that remains:

    command = path(t + delay) + gain (path(t) - position) + integral

An arm that follows exactly gets the path as it is.
"""

import math
import os
from collections.abc import Sequence

from tapas.config import Limits
from tapas.control.scalar import Floats
from tapas.interface import CONTROL_PERIOD

_GAIN = float(os.environ.get("G", 1.0))
_INTEGRAL_TIME = float(os.environ.get("I", 0.5))
"""Seconds in which the integral adds a steady error once more."""
_LARGEST_OFFSET = float(os.environ.get("L", 0.05))
"""Metres by which a command may ever leave the path."""
_LONGEST_DELAY = 0.5
_MOVING = 0.02
"""Metres per second from which the arm isn't held back."""


class Compensation:
    """Corrects the positions of one path at the control rate.

    The correction never exceeds the error that the arm has shown while it moved freely. A stiff arm
    has shown little, so it is pressed little further into what blocks it.
    """

    def __init__(self, poses: Sequence[Floats], limits: Limits) -> None:
        self._poses, self._longest_step = poses, limits.speed * CONTROL_PERIOD
        self._position: Floats | None = None
        self._command: Floats = poses[0][:3]
        self._integral, self._step = [0.0, 0.0, 0.0], 0
        self._lag_moment = self._speed_moment = self._bound = 0.0

    def command(self, measured: Floats, step: int) -> list[float]:
        """The pose to send for the path's `step`."""
        position = measured[:3]
        error = _minus(self._poses[self._step], position)
        if self._position is not None:
            self._observe(_minus(position, self._position), position)
        self._position, self._step = position, step
        rate = CONTROL_PERIOD / _INTEGRAL_TIME
        self._integral = _within([i + rate * e for i, e in zip(self._integral, error)], self._bound)
        offset = _within([i + _GAIN * e for i, e in zip(self._integral, error)], self._bound)
        delay = min(
            max(self._lag_moment / (self._speed_moment + 1e-6), 0.0),
            _LONGEST_DELAY / CONTROL_PERIOD,
        )
        here, ahead = self._poses[step], self._poses[min(step + 1, len(self._poses) - 1)]
        lead = _within([delay * v for v in _minus(ahead, here)], self._bound)
        wanted = [p + a + b for p, a, b in zip(here, lead, offset)]
        move = _within(_minus(wanted, self._command), self._longest_step * 1.001)
        self._command = [c + m for c, m in zip(self._command, move)]
        return [*self._command, *here[3:]]

    def _observe(self, travel: Floats, position: Floats) -> None:
        if math.hypot(*travel) < _MOVING * CONTROL_PERIOD:
            return
        lag = _minus(self._command, position)
        self._lag_moment += sum(a * b for a, b in zip(lag, travel))
        self._speed_moment += sum(b * b for b in travel)
        self._bound = min(
            max(self._bound, math.hypot(*_minus(lag, self._integral))), _LARGEST_OFFSET
        )


def _minus(a: Floats, b: Floats) -> list[float]:
    return [a[0] - b[0], a[1] - b[1], a[2] - b[2]]


def _within(vector: list[float], length: float) -> list[float]:
    scale = min(1.0, length / (math.hypot(*vector) + 1e-150))
    return [scale * value for value in vector]
