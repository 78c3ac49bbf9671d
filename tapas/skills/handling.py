"""What tracked objects and a measured width say about a stretch of a demo."""

import numpy as np

from tapas.arrays import norm
from tapas.demos.gripper_state import SHUT
from tapas.skills.scatter import SAME
from tapas.skills.trajectory import STANDSTILL, Trajectory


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
