"""The Franka Hand, which is either open or closed."""

import ctypes
from contextlib import suppress
from typing import Any

from tapas import TapasError
from tapas.envs.real.client import import_extra, plain_faults
from tapas.envs.real.safety import RobotError, SafetyStop
from tapas.envs.real.settings import Options

_SPEED = 0.1
"""The most that the hand can, in m/s of width."""
_LONGEST_STROKE = 2.5
"""Seconds. A free stroke takes 0.8, and a blocked one may not return for minutes."""
_LONGEST_REPLY = 0.2
_LOST = "The connection to the Franka Hand is lost"


class Gripper:
    """No call waits for the fingers. `now` is the time on the robot's clock.

    Attributes:
        opening: the last command that was sent: 1 for open, 0 for closed.
    """

    def __init__(self, options: Options) -> None:
        with plain_faults(f"No Franka Hand answers at {options.address}"):
            self._hand = import_extra("franky").Gripper(options.address)
            state = self._hand.state
        if not state.max_width > 0:
            raise RobotError("The Franka Hand doesn't know its width. Home it in Desk.")
        self._width, self._force = state.max_width, options.grasp_force
        self._running: Any = None
        self._sent = 0.0
        self.opening = float(not state.is_grasped and state.width > 0.95 * state.max_width)

    @plain_faults(_LOST)
    def command(self, opening: float, now: float) -> bool:
        """Call at every step: the hand takes a command only when it has finished the last.

        Returns whether the fingers have done as asked.
        """
        if not self._is_idle(now):
            return False
        if (opening >= 0.5) == bool(self.opening):
            return True
        self.opening, self._sent = float(opening >= 0.5), now
        if self.opening:
            self._running = self._hand.move_async(self._width, _SPEED)
        else:  # A grasp to the object's width would report success and drop it.
            self._running = self._hand.grasp_async(0.0, _SPEED, self._force, 0.0, self._width)
        return False

    def close(self) -> None:
        """Let a command finish. The connection of one that won't is kept until the process ends."""
        running, self._running = self._running, None
        if running is None:
            return
        try:
            if not running.wait(_LONGEST_STROKE):
                with suppress(TapasError), plain_faults():
                    self._check_connection()
                    if self.opening:  # A grasp is left alone, since its object would drop.
                        self._hand.stop()
                running.wait(_LONGEST_REPLY)
        finally:
            # franky's destructor would wait for the command, deaf to Ctrl-C, or crash.
            if not running.wait(0.0):
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._hand))

    def _check_connection(self) -> None:
        """A command waits for ever on a lost connection. Only a read fails, and ends that wait."""
        _ = self._hand.state

    def _is_idle(self, now: float) -> bool:
        if self._running is None:
            return True
        if self._running.wait(0.0):
            finished, self._running = self._running, None
            if finished.get() or not self.opening:
                return True
            self.opening = 0.0
        elif now - self._sent < _LONGEST_STROKE:
            return False
        self._check_connection()
        raise SafetyStop("gripper_stuck", "The fingers are stuck. Free them, or home them in Desk.")
