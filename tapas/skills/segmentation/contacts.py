"""Cutting where the hand meets a tracked object and moves it, with no pause or corner there.

A skill's path hangs on its two ends. A contact in the middle of one would be missed in new scenes.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.skills.handling import moved, row_of
from tapas.skills.scatter import SAME
from tapas.skills.trajectory import REACH, Trajectory


def with_contacts(tracks: Sequence[Trajectory], bounds: Indices) -> Indices:
    """`bounds` (N, B), cut too where a skill that came from afar begins to move an object."""
    for b in reversed(range(bounds.shape[1] - 1)):
        stretches = list(zip(tracks, bounds[:, b], bounds[:, b + 1], strict=True))
        if min(t.length[last] - t.length[first] for t, first, last in stretches) < REACH:
            continue
        names = sorted(set.intersection(*(moved(*own) for own in stretches)))
        onsets = [np.array([_onset(*own, name) for own in stretches]) for name in names]
        found = [
            samples
            for name, samples in zip(names, onsets, strict=True)
            if _is_a_contact(tracks, np.c_[bounds[:, b], samples, bounds[:, b + 1]], name)
        ]
        if found:
            bounds = np.insert(bounds, b + 1, min(found, key=np.mean), axis=1)
    return bounds


def _onset(track: Trajectory, first: int, last: int, name: str) -> int:
    """The last sample at which an object is still about where it was at `first`."""
    rows = [row_of(track, sample) for sample in range(first, last + 1)]
    places = track.demo.frames[name][rows, :3]
    has_left = np.maximum.accumulate(norm(places - places[0]) > SAME)
    return first + int(np.flatnonzero((norm(places - places[0]) < SAME / 4) & ~has_left)[-1])


def _is_a_contact(tracks: Sequence[Trajectory], samples: Indices, name: str) -> bool:
    """Whether the middle of the `samples` (N, 3) is at the object, and far from the other two."""

    def to_hand(track: Trajectory, row: Indices) -> Array:
        return track.points[row, :3] - track.demo.frames[name][row_of(track, row[0]), :3]

    offsets = np.array([to_hand(track, row) for track, row in zip(tracks, samples, strict=True)])
    arrival, push = norm(np.diff(offsets, axis=1)).T
    return bool(
        (np.diff(samples, axis=1) > 1).all()
        and norm(offsets[:, 1]).max() < REACH
        and np.median(arrival) > 4 * SAME
        and np.median(push) > 2 * SAME
    )
