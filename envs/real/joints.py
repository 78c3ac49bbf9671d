"""The joints of a Franka: their limits, and the angles for a hand's pose."""

from math import pi

import numpy as np

from tapas import Path
from tapas.arrays import Array
from tapas.envs.real.safety import SafetyStop
from tapas.errors import DataError
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD
from tapas.robot.chain import Chain, to_matrix, tool_poses
from tapas.validation import checked_numbers

# Of each limit, the stricter of the Panda's and the FR3's, as libfranka gives them.
LOWER = np.array([-2.7437, -1.7628, -2.8973, -3.0421, -2.8065, 0.5445, -2.8973])
UPPER = np.array([2.7437, 1.7628, 2.8973, -0.1518, 2.8065, 3.7525, 2.8973])
SPEED = np.array([2.175, 2.175, 2.175, 2.175, 2.61, 2.61, 2.61])
_SHARE = 0.8
"""Of the limits on speed and acceleration, the share that is used."""
ACCELERATION = _SHARE * np.array([10.0, 7.5, 10.0, 10.0, 10.0, 10.0, 10.0])
JERK_TIME = 0.02
"""Seconds in which that acceleration builds up. The limit on jerk would allow a tenth of this."""
HOLD = CONTROL_PERIOD + 0.01
"""Seconds for which a velocity is kept. If no other has come by then, the arm brakes."""

_BRAKING = np.array([12.0, 5.17, 7.0, 8.0, 34.0, 11.0, 34.0])
_RESERVE = np.array([0.3, 0.2, 0.2, 0.3, 0.35, 0.35, 0.35])
"""At d radians from the end of its range, an FR3's joint may do sqrt(braking d) - reserve."""
_CRAWL = 0.05
_MARGIN = 0.05
"""Radians that are kept from the ends of each range."""
_REACHED = 0.001, 0.01
_ITERATIONS = 10
# Modified Denavit-Hartenberg parameters, with the flange last.
_A = np.array([0, 0, 0, 0.0825, -0.0825, 0, 0.088, 0])
_D = np.array([0.333, 0, 0.316, 0, 0.384, 0, 0, 0.107])
_ALPHA = pi / 2 * np.array([0, -1, 1, 1, -1, 1, 1, 0])


def top_speeds(joints: Array, way: Array) -> Array:
    """The limits (7,) at these angles, for a motion in the direction `way` (7,)."""
    left = np.maximum(np.where(way > 0, UPPER - joints, joints - LOWER), 0)
    return np.clip(np.sqrt(_BRAKING * left) - _RESERVE, _CRAWL, SPEED)


def velocity_towards(target: Array, joints: Array) -> Array:
    """The fastest velocity (7,) along the line to `target` from which the arm can still rest there.

    With v = way / t, each joint needs  |v| (HOLD + JERK_TIME / 2) + v^2 / 2a  <=  |way|.
    """
    way, delay = target - joints, HOLD + JERK_TIME / 2
    braking = (delay + np.sqrt(delay**2 + 2 * np.abs(way) / ACCELERATION)) / 2
    return way / max(braking.max(), (np.abs(way) / top_speeds(target, way)).max() / _SHARE)


class Joints:
    """Inverse kinematics for a `hand` (7,) in the flange's frame. Checks raise `SafetyStop`."""

    def __init__(self, hand: Array, home: Array) -> None:
        places = np.column_stack([_A, -_D * np.sin(_ALPHA), _D * np.cos(_ALPHA)])
        origins = to_matrix(pose.join(places, quaternion.exp(np.outer(_ALPHA, [1, 0, 0]))))
        origins[-1] = origins[-1] @ to_matrix(hand)
        limits = np.minimum(LOWER + _MARGIN, home), np.maximum(UPPER - _MARGIN, home)
        self._chain = Chain(origins, np.tile([0.0, 0, 1], (7, 1)), np.zeros(7, bool), *limits)
        self._home = home

    def hand_at(self, joints: Array) -> Array:
        """The hand's pose (7,)."""
        return tool_poses(self._chain.links(joints))

    def reaching(
        self, target: Array, before: Array, seconds: float, what: str, wanted: Array | None = None
    ) -> Array:
        """The angles (7,) for a pose (7,), so long after those `before`. `what` begins messages.

        They are found from the `wanted` ones, if any, so a plan's choice of the elbow is kept.
        """
        chain = self._chain
        guess = before if wanted is None else checked_numbers(wanted, f"{what}'s joints")
        if guess.shape != before.shape:
            raise DataError(f"{what}'s joints have shape {guess.shape}, but the arm has 7 joints.")
        joints = chain.solve(target, np.clip(guess, chain.lower, chain.upper), _ITERATIONS)
        if not np.less_equal(pose.distance(self.hand_at(joints), target), _REACHED).all():
            ends = np.flatnonzero((joints <= chain.lower) | (joints >= chain.upper))
            why = f"needs joint {ends[0] + 1} past its limit" if len(ends) else "is out of reach"
            raise SafetyStop("out_of_reach", f"{what} {why}.")
        needed = np.abs(joints - before) / top_speeds(joints, joints - before)
        if needed.max() > seconds:
            raise SafetyStop(
                "too_fast",
                f"{what} turns joint {needed.argmax() + 1} faster than it can go. Near a "
                "singularity or the end of a joint's range, lower policy.control.limits.",
            )
        return joints

    def check_plan(self, plan: Path) -> None:
        """Follow a plan from home as the arm would, and check reach, ranges and speeds."""
        joints, periods = self._home, np.diff(plan.time, prepend=-np.inf)
        for row, (now, seconds) in enumerate(zip(plan.time, periods, strict=True)):
            what = f"At {now - plan.time[0]:.2f} s, the plan"
            wanted = None if plan.joints is None else plan.joints[row]
            joints = self.reaching(plan.pose[row], joints, seconds, what, wanted)
