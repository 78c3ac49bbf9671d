"""Adjusting a plan to how an object sits in the hand.

The object is read only while the arm stands still between two skills, so a tracker's delay does no
harm. The hand takes up the correction over the coming skill, or on the spot before an insertion.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from tapas.control.feedback.tracking import BRIEF, EXACT, Track
from tapas.control.scalar import IDENTITY, Floats, error, relative
from tapas.interface import CONTROL_PERIOD
from tapas.skills.grip import Grip
from tapas.skills.skill import Mode

_STILL = 0.02 * CONTROL_PERIOD
"""Metres in one step below which the arm stands still."""


class Holding:
    """Filters the poses in the hand of the objects that the `modes` carry."""

    def __init__(self, modes: Sequence[Mode], tracks: Mapping[str, Track]) -> None:
        self._modes, self._tracks = modes, tracks
        grips = [[mode.grip.frame] if mode.grip else [] for mode in modes]
        self._watched = [
            tracks.keys() & {*now, *after}
            for now, after in zip(grips, [*grips[1:], []], strict=True)
        ]
        self._in_hand: dict[str, Track] = {}

    def update(self, skill: int, hand: Floats) -> None:
        """Call once a step."""
        for name in self._watched[skill]:
            if not (track := self._tracks[name]).is_live:
                continue
            held = track.reading if track.is_oriented else [*track.reading[:3], *hand[3:]]
            seen = None if track.unseen or track.is_repeated else relative(hand, held)
            if name in self._in_hand:
                self._in_hand[name].add(seen)
            elif seen is not None:
                self._in_hand[name] = Track(seen, settles=False)

    def corrections(
        self, skill: int, applied: Floats, hand: Floats, before: Floats
    ) -> tuple[Floats, Floats]:
        """For the start and the end of a skill that the hand, just now `before`, sets out on."""
        mode, previous = self._modes[skill], self._modes[max(skill - 1, 0)]
        if error(hand, before) >= _STILL:
            return applied, applied if mode.grip else IDENTITY
        # Before a release the object may touch already, so only stops on the way count.
        if skill and previous.grip and mode.path.gripper[0] <= previous.path.gripper[-1]:
            applied = self._read(previous.grip, applied, at_end=True)
        return applied, self._read(mode.grip, applied, at_end=False) if mode.grip else IDENTITY

    def _read(self, grip: Grip, applied: Floats, at_end: bool) -> Floats:
        """The correction that is wanted. Without a sound reading, the one that applies already."""
        held = self._in_hand.get(grip.frame)
        if held is None or held.unseen > BRIEF:
            return applied
        seen = np.array(held.pose[: 7 if self._tracks[grip.frame].is_oriented else 3])
        wanted = grip.correction(seen, np.array(held.uncertainty), at_end)
        if wanted is None or error(wanted.tolist(), applied) < EXACT:
            return applied
        return wanted.tolist()
