"""Adjusting a plan to how an object sits in the hand.

The object is read only while the arm stands still between two skills, so a tracker's delay does no
harm. The hand takes up the correction over the coming skill, or on the spot before an insertion.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from tapas.arrays import Array, Indices
from tapas.control.scalar import Floats
from tapas.control.settling import error
from tapas.errors import DataError
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD
from tapas.skills.grip import Grip
from tapas.skills.skill import Mode
from tapas.validation import checked_pose

_STILL = 0.02 * CONTROL_PERIOD
"""Metres in one step below which the arm stands still."""
_CORRECTING = 0.03 * CONTROL_PERIOD
"""Metres in one step of a correction on the spot."""
_NEGLIGIBLE = 1e-4
"""Metres."""


class Holding:
    """Rewrites `poses`, a plan at the control rate, as the policy goes along it.

    Args:
        spans: (S, 2), the steps at which each mode's motion begins and ends.
        frames: those of the first observation. A frame that still equals them isn't tracked.
    """

    def __init__(
        self,
        poses: list[list[float]],
        modes: Sequence[Mode],
        spans: Indices,
        frames: Mapping[str, Array],
    ) -> None:
        self._poses, self._planned = poses, np.array(poses)
        self._first = {m.grip.frame: np.array(frames.get(m.grip.frame)) for m in modes if m.grip}
        self._departures = {
            begin: (end, mode.grip)
            for mode, (begin, end) in zip(modes, spans.tolist(), strict=True)
        }
        # Before a release the object may touch already, so only stops on the way count.
        self._stops = {
            int(end): mode.grip
            for mode, after, end in zip(modes, modes[1:], spans[:, 1], strict=False)
            if mode.grip and after.path.gripper[0] <= mode.path.gripper[-1]
        }
        self._applied: Array = pose.IDENTITY
        self._queue: list[list[float]] = []

    def lets_go_on(
        self, step: int, measured: Floats, before: Floats, frames: Mapping[str, Array]
    ) -> bool:
        """Call when the arm, which was at `before` a step ago, is ready to leave `step`."""
        readable = frames if error(measured, before) < _STILL else {}
        if (grip := self._stops.pop(step, None)) is not None:
            self._correct_on_the_spot(step, self._read(grip, measured, readable, at_end=True))
        if self._queue:
            self._poses[step] = self._queue.pop(0)
            return False
        if step in self._departures:
            end, grip = self._departures[step]
            wanted = self._read(grip, measured, readable, at_end=False) if grip else pose.IDENTITY
            self._blend_in(wanted, step, end)
        return True

    def _read(self, grip: Grip, hand: Floats, frames: Mapping[str, Array], at_end: bool) -> Array:
        """The correction that is wanted. Without a sound reading, the one that applies already."""
        held = frames.get(grip.frame)
        if held is None or np.array_equal(held, self._first[grip.frame]):
            return self._applied
        try:
            held = checked_pose(held, grip.frame, position_only=True)
        except DataError:  # The tracker has lost it.
            return self._applied
        wanted = grip.correction(np.array(hand), held, at_end)
        return self._applied if wanted is None else wanted

    def _correct_on_the_spot(self, step: int, wanted: Array) -> None:
        here, there = pose.compose(self._planned[step], np.stack([self._applied, wanted]))
        if (metres := error(here.tolist(), there.tolist())) > _NEGLIGIBLE:
            shares = np.linspace(0, 1, math.ceil(metres / _CORRECTING) + 1)[1:]
            self._queue = pose.interpolate(here, there, shares).tolist()
            self._blend_in(wanted, step, step + 1)

    def _blend_in(self, wanted: Array, begin: int, end: int) -> None:
        if wanted is self._applied:
            return
        phase = np.minimum(np.arange(1, len(self._poses) - begin) / (end - begin), 1)
        corrections = pose.interpolate(self._applied, wanted, phase**2 * (3 - 2 * phase))
        self._poses[begin + 1 :] = pose.compose(self._planned[begin + 1 :], corrections).tolist()
        self._applied = wanted
