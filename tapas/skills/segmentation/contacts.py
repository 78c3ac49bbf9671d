"""Cutting where the hand begins or ceases to push a tracked object, with no agreed waypoint there.

A skill's path hangs on its two ends. A contact in the middle of one would be missed in new scenes.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.skills.handling import moved, row_of
from tapas.skills.scatter import SAME
from tapas.skills.trajectory import REACH, Trajectory


def with_contacts(tracks: Sequence[Trajectory], bounds: Indices) -> Indices:
    """`bounds` (N, B), cut too where a push follows a long approach, or a long way follows it."""
    for backwards in (False, True):
        for b in reversed(range(bounds.shape[1] - 1)):
            if (samples := _contact(tracks, bounds[:, b : b + 2], backwards)) is not None:
                bounds = np.insert(bounds, b + 1, samples, axis=1)
    return bounds


def _contact(tracks: Sequence[Trajectory], bounds: Indices, backwards: bool) -> Indices | None:
    """The samples (N,) within `bounds` (N, 2) of the first contact, or `backwards` of the last."""
    stretches = list(zip(tracks, *bounds.T, strict=True))
    if min(t.length[last] - t.length[first] for t, first, last in stretches) < REACH:
        return None
    ways = [np.arange(first, last + 1)[:: -1 if backwards else 1] for first, last in bounds]
    hands = [track.points[way, :3] for track, way in zip(tracks, ways, strict=True)]
    found = []
    for name in sorted(set.intersection(*(moved(*own) for own in stretches))):
        places = [
            track.demo.frames[name][[row_of(track, sample) for sample in way], :3]
            for track, way in zip(tracks, ways, strict=True)
        ]
        onsets = [_onset(own) for own in places]
        if _is_a_contact(hands, places, onsets, backwards):
            found.append(onsets)
    if not found:
        return None
    return np.array([way[n] for way, n in zip(ways, min(found, key=sum), strict=True)])


def _onset(places: Array) -> int:
    """The last of an object's `places` (T, 3) that is still about the first."""
    distance = norm(places - places[0])
    return int(np.flatnonzero((distance < SAME / 4) & ~np.maximum.accumulate(distance > SAME))[-1])


def _is_a_contact(
    hands: Sequence[Array], places: Sequence[Array], onsets: Sequence[int], must_follow: bool
) -> bool:
    """Whether the hand is at the object at the `onsets`, and far from both ends of its way.

    An object that has been let go may fall or roll. So before a last contact, it `must_follow`.
    """
    if not all(1 < onset < len(own) - 2 for onset, own in zip(onsets, hands, strict=True)):
        return False
    hand, place = (
        np.array([way[[0, onset, -1]] for way, onset in zip(ways, onsets, strict=True)])
        for ways in (hands, places)
    )
    arrival, push = np.median(norm(np.diff(hand, axis=1)), axis=0)
    slip = np.median(norm(np.diff(hand - place, axis=1))[:, 1])
    return bool(
        norm(hand[:, 1] - place[:, 0]).max() < REACH
        and arrival > 4 * SAME
        and push > 2 * SAME
        and not (must_follow and slip > push / 2)
    )
