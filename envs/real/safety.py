"""Where and how fast the hand may go, and the reasons for which the arm is stopped."""

import numpy as np

from tapas import Path, TapasError
from tapas.arrays import Array
from tapas.envs.real.settings import Options
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD

_SPEED_MARGIN = 1.02
"""A plan that is timed to the same limits meets them only up to rounding."""
_LONGEST_LAG = 0.1, 0.5
"""Metres and radians from the hand to its target. Beyond, the arm is blocked or out of reach."""
_FASTEST_GUIDING = 1.5
"""Metres a second. A limp arm that moves faster is falling, not guided."""


class SafetyStop(TapasError):
    """A motion can't go on, but the robot can. `reason` is the word that a result gives for it."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class RobotError(TapasError):
    """The robot can't be reached or commanded, so the work ends."""


def check_guided(before: Array, after: Array, seconds: float) -> None:
    """Two measured poses (7,) of a compliant arm."""
    if not (speed := pose.distance(before, after)[0] / seconds) <= _FASTEST_GUIDING:
        raise SafetyStop(
            "too_fast", f"The free arm moved at {speed:.1f} m/s. Is the load in Desk right?"
        )


class Envelope:
    """A box for the point between the fingertips, and speed limits. Checks raise `SafetyStop`."""

    def __init__(self, options: Options) -> None:
        self._low, self._high = np.array(options.workspace_min), np.array(options.workspace_max)
        self._speeds = {"speed": options.speed, "angular_speed": options.angular_speed}

    def check_plan(self, plan: Path) -> None:
        """Every pose and every step of a plan, which must be in order of time."""
        for index, now in enumerate(plan.time):
            what = f"At {now - plan.time[0]:.2f} s, the plan"
            self.check_place(plan.pose[index], what)
            if index:
                seconds = now - plan.time[index - 1]
                self._check_speed(plan.pose[index - 1], plan.pose[index], seconds, what)

    def check_action(self, target: Array, previous: Array, measured: Array) -> None:
        """A target (7,) that follows the `previous` one after one control period."""
        self.check_place(target, "The action")
        self._check_speed(previous, target, CONTROL_PERIOD, "The action")
        metres, radians = pose.distance(measured, target)
        if not (metres <= _LONGEST_LAG[0] and radians <= _LONGEST_LAG[1]):
            raise SafetyStop(
                "tracking_error",
                f"The hand is {100 * metres:.0f} cm and {np.degrees(radians):.0f}° from its "
                "target: it is blocked, or can't keep up.",
            )

    def check_place(self, hand: Array, what: str) -> None:
        """One pose (7,). `what` begins the message."""
        for axis, value, low, high in zip("xyz", hand, self._low, self._high, strict=False):
            if not low <= value <= high:  # Each check is written so that NaN fails it.
                raise SafetyStop(
                    "outside_workspace",
                    f"{what} is at {axis} = {value:.4f} m, outside the workspace, which goes from "
                    f"{low:g} to {high:g} (env.options.workspace_min and workspace_max).",
                )

    def _check_speed(self, start: Array, end: Array, seconds: float, what: str) -> None:
        steps = zip(self._speeds.items(), pose.distance(start, end), ("m/s", "rad/s"), strict=True)
        for (name, limit), distance, unit in steps:
            if not distance <= _SPEED_MARGIN * limit * seconds:
                raise SafetyStop(
                    "too_fast",
                    f"{what} moves at {distance / seconds:.2f} {unit}, above env.options.{name}="
                    f"{limit:g}. To plan within it: policy.control.limits.{name}={limit:g}.",
                )
