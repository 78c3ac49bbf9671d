"""The Franka Hand, which is either open or closed."""

from typing import Any

from envs.real.client import import_extra, plain_faults
from envs.real.safety import RobotError
from envs.real.settings import Options

_SPEED = 0.1
"""The most that the hand can, in m/s of width."""
_POLLING_PERIOD = 0.05


class Gripper:
    """Commands never block the arm's loop. A stop leaves the fingers alone, so nothing drops.

    Attributes:
        opening: the last command that was sent: 1 for open, 0 for closed.
    """

    def __init__(self, options: Options) -> None:
        with plain_faults(f"No Franka Hand answers at {options.address}"):
            self._hand = import_extra("franky").Gripper(options.address)
            self._width = self._hand.max_width
        if not self._width > 0:
            raise RobotError("The Franka Hand doesn't know its width. Home it in Desk.")
        self._force = options.grasp_force
        self._running: Any = None
        self.opening = 1.0

    @plain_faults()
    def command(self, opening: float) -> None:
        """Call at every step: the hand takes a new command only when it has finished the last."""
        if self._is_idle() and (opening >= 0.5) != bool(self.opening):
            self._send(float(opening >= 0.5))

    @plain_faults()
    def open(self) -> None:
        """Open, whatever the hand did before, and wait for it."""
        self._wait()
        self._send(1.0)
        self._wait()

    def _send(self, opening: float) -> None:
        if opening:
            self._running = self._hand.move_async(self._width, _SPEED)
        else:  # A grasp to the object's width would report success and drop it.
            self._running = self._hand.grasp_async(0.0, _SPEED, self._force, 0.0, self._width)
        self.opening = opening

    def _wait(self) -> None:
        while not self._is_idle(_POLLING_PERIOD):  # In short waits, which Ctrl-C can come between.
            pass

    def _is_idle(self, patience: float = 0.0) -> bool:
        if self._running is not None and self._running.wait(patience):
            finished, self._running = self._running, None
            if not finished.get() and self.opening:
                raise RobotError("The fingers didn't open. Free them, or home the hand in Desk.")
        return self._running is None
