"""Noticing that the hand has missed or lost what it should hold.

A needless retry drops a good grasp. So the fingers' width and the tracker must not disagree, and a
tracker that has never changed its reading isn't asked.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tapas.control.feedback.tracking import BRIEF, Track
from tapas.control.scalar import IDENTITY, Floats, compose, relative
from tapas.errors import DataError
from tapas.interface import Observation
from tapas.skills.skill import Mode

_EMPTY, _FULL = 1 / 3, 3 / 4
"""Shares of the demos' least width: below, the fingers hold nothing, and above, something."""
_SLIP = 0.04
"""Metres, beyond twice the demos', by which an object may shift and still be between the pads."""
_WIDEST = 0.5
"""Metres between the fingers: more than any hand opens."""


def read_width(observation: Observation) -> float | None:
    """The measured width. NaN means that there is none at this step."""
    width = observation.width
    if width is None:
        return None
    values = np.ravel(width)
    if values.size != 1 or values.dtype.kind not in "fiu" or abs(values[0]) > _WIDEST:
        raise DataError(
            f"Observation.width can't be {width!r}. It is one number, the metres between the "
            "fingers, or None."
        )
    return None if math.isnan(values[0]) else float(values[0])


class _Hold(NamedTuple):
    """How a hold began: in which skill, where the hand was, and where each object was in it."""

    skill: int
    place: Floats
    in_hand: dict[str, Floats]


class Monitor:
    """Compares an episode with the `modes`' outcomes.

    Attributes:
        doubts: for how many steps the object has seemed to be gone.
        has_held: it came along with the hand at first.
    """

    def __init__(self, modes: Sequence[Mode], tracks: Mapping[str, Track]) -> None:
        self._modes, self._tracks = modes, tracks
        self._hold: _Hold | None = None
        self._aimed_at: dict[str, Floats] = {}
        self.doubts, self.has_held, self._is_gone = 0, False, False

    def enter(self, skill: int) -> None:
        """Call as a skill begins, before any rest in which the fingers close."""
        self.doubts, outcome = 0, self._modes[skill].outcome
        if self.taken_in(skill) == skill:
            is_grasp = outcome is not None and outcome.grasps
            self._aimed_at = {name: t.pose[:3] for name, t in self._tracks.items() if is_grasp}

    def taken_in(self, skill: int) -> int:
        """The first of the skills that keep hold of what this one holds or pushes."""
        while skill and self._keeps_hold(skill):
            skill -= 1
        return skill

    def has_failed(self, skill: int, hand: Floats, before: Floats, width: float | None) -> bool:
        """Call at each step after a skill has set out, with the hand's last two poses."""
        outcome, is_empty = self._modes[skill].outcome, None
        if outcome is None or not (outcome.width or outcome.held):
            self.doubts = 0
            return False
        first = self.taken_in(skill)
        if self._hold is None or self._hold.skill != first:
            self._hold, self.has_held, self._is_gone = _Hold(first, hand[:3], {}), False, False
        if math.dist(hand[:3], self._hold.place) > _SLIP:
            self._aimed_at = {}  # By now, the hand may have carried an object from there.
        if outcome.width and width is not None:
            share = width / outcome.width
            is_empty = True if share < _EMPTY else False if share > _FULL else None
        slip = self._slip(outcome.held, hand, self._hold)
        if slip is not None and not (outcome.width and width is not None):
            # The hand may hide the object from a tracker that keeps its last pose.
            slip = None if self._tracks[outcome.held].is_stale else slip
        if math.dist(hand[:3], self._hold.place) > 2 * _SLIP:
            self.has_held |= is_empty is False or (slip is not None and slip < _SLIP)
        shown = sum(mode.outcome.slip for mode in self._modes[first : skill + 1] if mode.outcome)
        # A late tracker sees a held object where the hand was.
        delay = 0.0 if is_empty else BRIEF * math.dist(hand[:3], before[:3])
        verdicts = {is_empty, None if slip is None else slip > _SLIP + 2 * shown + delay}
        # Fingers that stay empty still count when the hand comes down to what it has dropped.
        self._is_gone = verdicts - {None} == {True} or (self._is_gone and is_empty is True)
        self.doubts = self.doubts + 1 if self._is_gone else 0
        return self.doubts >= BRIEF

    def fall_of(self, name: str, hand: Floats) -> float:
        """Metres by which an object is lower than it would be in the hand, or 0 if it hardly is."""
        if self._hold is None or name not in self._hold.in_hand or not self._tracks[name].is_live:
            return 0.0
        held = compose(hand, [*self._hold.in_hand[name], *IDENTITY[3:]])
        fall = held[2] - self._tracks[name].reading[2]
        return fall if self.has_held and fall > _SLIP else 0.0

    def forget(self) -> None:
        """The hand has let go, to try again."""
        self._hold, self.doubts = None, 0

    def _slip(self, name: str, hand: Floats, hold: _Hold) -> float | None:
        track = self._tracks.get(name)
        if track is None or track.unseen > BRIEF:
            return None
        seen = relative(hand, track.pose)[:3]
        if name not in hold.in_hand:
            # An object that escaped as the fingers closed may yet be caught by its handle.
            aim = self._aimed_at.pop(name, track.pose[:3])
            has_escaped = math.dist(aim, track.pose[:3]) > _SLIP
            hold.in_hand[name] = relative(hand, [*aim, *IDENTITY[3:]])[:3] if has_escaped else seen
        slip = math.dist(seen, hold.in_hand[name])
        return slip if track.is_live else None

    def _keeps_hold(self, skill: int) -> bool:
        before, now = (mode.outcome for mode in self._modes[skill - 1 : skill + 1])
        if before is None or now is None or before.grasps != now.grasps:
            return False
        return now.grasps or (bool(now.held) and now.held == before.held)
