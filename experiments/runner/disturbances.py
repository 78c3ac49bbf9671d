"""The paper's two disturbances, and the time of first contact that they are timed from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tapas import Demo
from tapas.arrays import Array, norm
from tapas.demos.gripper_state import read_gripper
from tapas.errors import DataError
from tapas.geometry import quaternion
from tapas.interface import CONTROL_PERIOD

_LEAST_SHIFT = 0.002
_LEAST_TURN = 0.02
"""Metres and radians. An object that moves less is settling, however quiet its tracker."""

_NOISE_MARGIN = 4.0
"""Times the median step of a resting frame. Gaussian noise in 3-D practically never gets there."""

_SAME_PLACE = 0.03
"""Metres. A hand that has moved less than this is still where it was."""


@dataclass(frozen=True)
class Disturbance:
    """What is done to the arm in each episode.

    Attributes:
        kind: "none"; "freeze", which holds the arm at its start until `step`; or "reset", which
            puts it back at its start at `step`, or as soon as a quicker policy moves an object.
    """

    kind: str = "none"
    step: int = 0

    @classmethod
    def at_first_contact(cls, kind: str, demos: Sequence[Demo]) -> "Disturbance":
        """Timed at the median of the demos' first contacts."""
        times = [time for demo in demos if (time := first_contact(demo)) is not None]
        if not times:
            raise DataError(
                f"eval.disturbance={kind} is timed from the demos' first contact, but in none of "
                "them does an object move or the gripper close. Pass others as demos.path=PATH."
            )
        return cls(kind, round(float(np.median(times)) / CONTROL_PERIOD))


UNDISTURBED = Disturbance()


def first_contact(demo: Demo) -> float | None:
    """Seconds until an object first moves or the gripper closes on one; None if neither happens.

    A gripper may also close on nothing, to push. So a closing counts only away from the start
    and, where objects move, only at the place where the first of them does.
    """
    hand = demo.pose[:, :3]
    closed = read_gripper([demo])[0].closed
    closings = np.flatnonzero(closed[1:] & ~closed[:-1]) + 1
    closings = closings[norm(hand[closings] - hand[0]) > _SAME_PLACE]
    motions = [i for f in demo.frames.values() if (i := _first_motion(f)) is not None]
    contacts = closings.tolist()
    if motions:
        moved = min(motions)
        contacts = [moved, *closings[norm(hand[closings] - hand[moved]) <= _SAME_PLACE]]
    return float(demo.time[min(contacts)] - demo.time[0]) if contacts else None


def has_moved(before: Mapping[str, Array], after: Mapping[str, Array]) -> bool:
    """Whether any object is somewhere else in the frames `after`."""
    return any(_first_motion(np.stack([before[n], after[n]])) for n in before.keys() & after.keys())


def _first_motion(frame: Array) -> int | None:
    """The first sample at which a frame (T, 7) or (T, 3) has left its initial pose."""
    if frame.ndim == 1:
        return None
    moved = _beyond_noise(frame[:, :3] - frame[0, :3], _LEAST_SHIFT)
    if frame.shape[1] == 7:
        moved |= _beyond_noise(quaternion.difference(frame[0, 3:], frame[:, 3:]), _LEAST_TURN)
    return int(moved.argmax()) if moved.any() else None


def _beyond_noise(offsets: Array, least: float) -> np.ndarray:
    # Second differences hardly see smooth motion. For white noise they are √3 times the steps.
    jitter = np.median(norm(np.diff(offsets, 2, axis=0))) / np.sqrt(3) if len(offsets) > 2 else 0
    return norm(offsets) > max(least, _NOISE_MARGIN * float(jitter))
