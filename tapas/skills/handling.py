"""What tracked objects and a measured width say about a stretch of a demo."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tapas.arrays import norm
from tapas.demos.gripper_state import SHUT
from tapas.skills.scatter import SAME
from tapas.skills.segment import Handling
from tapas.skills.trajectory import STANDSTILL, Trajectory


def handling_of(tracks: Sequence[Trajectory]) -> list[Handling]:
    """For each stretch between the gripper events that all `tracks` share."""
    bounds = np.array([[0, *track.events, len(track.time) - 1] for track in tracks])
    moves, fists = [], []
    for firsts, lasts in pairwise(bounds.T):
        stretches = list(zip(tracks, firsts, lasts, strict=True))
        moves.append(frozenset(set.intersection(*(moved(*own) for own in stretches))))
        fists.append(all(own[0].closed[own[1]] and is_empty(*own) for own in stretches))
    found, nothing = [], frozenset[str]()
    for s, is_closed in enumerate(tracks[0].closed[bounds[0, :-1]]):
        if is_closed:
            found.append(Handling(nothing, moves[s] if fists[s] else nothing, fists[s]))
            continue
        taken, is_pushed = (moves[s + 1], fists[s + 1]) if s + 1 < len(moves) else (nothing, False)
        falling = moves[s - 1] if s else nothing
        found.append(Handling(taken, moves[s] - falling | (taken if is_pushed else nothing)))
    return found


def moved(track: Trajectory, first: int, last: int) -> set[str]:
    """The tracked objects that are elsewhere at the sample `last` than at `first`."""
    tracked = {name: frame for name, frame in track.demo.frames.items() if frame.ndim == 2}
    if not tracked:
        return set()
    ends = []
    for row in (row_of(track, first), row_of(track, last)):
        around = np.abs(track.demo.time - track.demo.time[row]) <= STANDSTILL / 2
        ends.append(np.median([frame[around, :3] for frame in tracked.values()], axis=1))
    return {name for name, far in zip(tracked, norm(ends[1] - ends[0]) > SAME, strict=True) if far}


def is_empty(track: Trajectory, first: int, last: int) -> bool:
    """Whether the fingers are known to touch each other between two samples."""
    width = track.demo.width
    return width is not None and width[row_of(track, first) : row_of(track, last) + 1].min() < SHUT


def row_of(track: Trajectory, sample: int) -> int:
    """The demo's own row for a sample."""
    return min(int(np.searchsorted(track.demo.time, track.time[sample])), len(track.demo.time) - 1)
