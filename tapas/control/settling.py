"""Deciding when the arm has come as close to a target as it will."""

import math

from tapas.interface import CONTROL_PERIOD

_PATIENCE = round(0.25 / CONTROL_PERIOD)
_PROGRESS = 0.0002
"""Metres by which the error must shrink within the patience for waiting to be worth it."""


class Settling:
    """Watches an error that should shrink. Contact or a payload may keep it from reaching zero."""

    def __init__(self) -> None:
        self._best, self._stalled = math.inf, 0

    def is_over(self, error: float, tolerance: float) -> bool:
        """Call once a step: whether the error is within `tolerance` or has stopped shrinking."""
        if error < self._best - _PROGRESS:
            self._best, self._stalled = error, 0
        else:
            self._stalled += 1
        if error > tolerance and self._stalled < _PATIENCE:
            return False
        self._best, self._stalled = math.inf, 0
        return True
