"""Telling the moves of objects that the plan should follow from those that the robot causes.

A skill is predicted from where the objects were before the robot touched any. So the scene is kept
as that, and changes only by what somebody else did:

    scene <- tracked * anchor^-1 * scene,    anchor <- tracked

While the robot works on an object, only its anchor moves.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, norm
from tapas.control.feedback.tracking import EXACT, Track
from tapas.control.scalar import Floats, compose, error, relative
from tapas.skills.skill import Mode

_NEAR = 0.05
"""Metres, a finger's length. So much before its closest approach, the hand may touch an object."""
_LET_GO = 0.005
"""Metres by which an object may still settle after the robot has let go of it."""


@dataclass
class _Object:
    """`worked_in` is the last skill that worked on it, until the hand has left it at rest."""

    pose: Array
    anchor: Floats
    least_move: float = EXACT
    worked_in: int | None = None
    is_drifting: bool = False

    def follow(self, track: Track) -> bool:
        """Take on the move since the anchor, and say if there was one."""
        seen = track.pose
        if error(seen, self.anchor) <= (self.least_move if track.has_moved else EXACT):
            return False
        self.pose = np.array(compose(seen, relative(self.anchor, self.pose.tolist())))
        self.anchor, self.is_drifting = seen, track.is_moving
        return True


class Following:
    """Keeps the scene that the `modes` were planned in up to date with the `tracks`."""

    def __init__(
        self, modes: Sequence[Mode], scene: Mapping[str, Array], tracks: Mapping[str, Track]
    ) -> None:
        self._modes, self._first, self._tracks = modes, scene, tracks
        used = {name for mode in modes for name in mode.frames} & tracks.keys() & scene.keys()
        self._objects = {name: _Object(scene[name], scene[name].tolist()) for name in used}
        self._touches = [mode.outcome.touches() if mode.outcome else {} for mode in modes]
        self._closest: dict[str, Floats] = {}
        self._before: dict[int, dict[str, _Object]] = {}

    @property
    def scene(self) -> dict[str, Array]:
        """A frame's array is replaced only when it changes."""
        return {**self._first, **{name: own.pose for name, own in self._objects.items()}}

    def update(self, skill: int, hand: Floats, before: Floats, is_closed: bool) -> bool:
        """Call once a step, with the hand's last two poses. Returns whether the scene changed."""
        changed = False
        for name in self._objects:
            if self._tracks[name].is_live:
                changed |= self._update(name, skill, hand, before, is_closed)
        return changed

    def remember(self, skill: int) -> None:
        """Call as a skill begins, so that it can be done again."""
        self._before[skill] = {name: replace(own) for name, own in self._objects.items()}

    def start_over(self, skill: int) -> None:
        """Follow every move since that skill began, whoever caused it."""
        self._objects = {name: replace(own) for name, own in self._before[skill].items()}
        for name, own in self._objects.items():
            own.worked_in = None
            if self._tracks[name].is_live:
                own.follow(self._tracks[name])

    def _update(self, name: str, skill: int, hand: Floats, before: Floats, is_closed: bool) -> bool:
        own, track, touch = self._objects[name], self._tracks[name], self._touches[skill].get(name)
        seen, closest = track.pose, self._closest_approach(name)
        offset = [hand[i] - seen[i] for i in range(3)]
        is_near = math.hypot(*offset) < math.hypot(*closest) + _NEAR
        # A move that begins beside the hand may be its doing, and chasing would prolong it.
        is_beside = is_near if touch is None else math.dist(offset, closest) < _NEAR
        may_be_ours = is_beside and not (track.has_jumped or own.is_drifting)
        if touch is None:  # The demos don't tell what this skill moves.
            works = (is_near and is_closed) or (may_be_ours and track.is_moving)
        else:
            works = math.hypot(*offset) < touch + _NEAR
        if works or (touch != -math.inf and _moves_with(track, hand, before)):
            own.worked_in, own.least_move = skill, _LET_GO
        elif own.worked_in != skill and not (is_near or track.is_moving):
            own.worked_in = None
        own.is_drifting &= track.is_moving
        if own.worked_in is not None and track.has_moved:
            own.anchor, own.is_drifting = seen, False
            return False
        return not may_be_ours and own.follow(track)

    def _closest_approach(self, name: str) -> Floats:
        """From the object to the hand where the first plan brings them closest."""
        if name not in self._closest:
            way = np.concatenate([mode.path.pose[:, :3] for mode in self._modes])
            offsets = way - self._first[name][:3]
            self._closest[name] = offsets[norm(offsets).argmin()].tolist()
        return self._closest[name]


def _moves_with(track: Track, hand: Floats, before: Floats) -> bool:
    """As what a tool pushes does, however far from the hand."""
    if not track.is_moving:
        return False
    travel = [hand[i] - before[i] for i in range(3)]
    return math.dist(track.travel, travel) < (math.hypot(*travel) - 10 * EXACT) / 2
