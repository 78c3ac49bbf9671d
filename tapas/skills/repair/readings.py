"""A tracker's faults: stale first rows and missing frames."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, norm
from tapas.errors import warn
from tapas.skills.resting import BEYOND_NOISE, UNTOUCHED, offsets_from_first
from tapas.skills.scatter import SAME, SAME_TURN
from tapas.skills.scenes import with_axes
from tapas.skills.trajectory import Trajectory


def without_stale_rows(tracks: Sequence[Trajectory]) -> list[Trajectory]:
    """An object that jumps as a demo begins, and then rests, was there all along."""
    repaired, names, labels = [], set[str](), []
    for track in tracks:
        demo = track.demo
        tracked = {name: frame for name, frame in demo.frames.items() if frame.ndim == 2}
        rows = {
            name: row
            for name, readings in tracked.items()
            if (row := _after_jump(demo.time, readings, demo.symmetries.get(name, "")))
        }
        if rows:
            # The other frames are as old, though they may have moved too little to show it.
            steps, shared = np.arange(len(demo.time)), min(rows.values())
            fresh = {n: f[np.maximum(steps, rows.get(n, shared))] for n, f in tracked.items()}
            track = track.with_frames(fresh)
            names.update(rows)
            labels.append(track.label)
        repaired.append(track)
    if labels:
        warn(
            f"Repaired {', '.join(labels)}: the first readings of "
            f"{', '.join(map(repr, sorted(names)))} are stale, as the pose then jumps. "
            "Start the tracker before the recording."
        )
    return repaired


def _after_jump(time: Array, readings: Array, symmetry: str) -> int:
    """The row after the last early jump, or 0.

    A jump is one large step, or two where the tracker smooths, far larger than any around them.
    """
    early = np.searchsorted(time, time[0] + UNTOUCHED, side="right")
    if early < 3 or np.ptp(readings[:early], axis=0).max() < SAME / 2:
        return 0
    offsets = offsets_from_first(with_axes(readings[: 2 * early]), symmetry)

    def sizes(differences: Array) -> Array:
        return (norm(differences) / [[SAME], [SAME_TURN]]).max(axis=0)

    steps = sizes(np.diff(offsets, axis=1))
    for last in np.flatnonzero(steps[: min(early, len(steps)) - 1] > 1)[::-1].tolist():
        for first in (last, max(last - 1, 0)):
            around = np.r_[steps[max(first - 1, 0) : first], steps[last + 1 : last + early]]
            is_elsewhere = sizes(offsets[:, [last + 1]] - offsets[:, [first]]) > 1
            if is_elsewhere and steps[first : last + 1].min() > BEYOND_NOISE * around.max():
                return last + 1
    return 0


def with_shared_frames(tracks: Sequence[Trajectory]) -> list[Trajectory]:
    """Set aside the few demos that lack a frame which matters. Other such frames are dropped."""
    for name, count in sorted(Counter(name for t in tracks for name in t.demo.frames).items()):
        lacking = [track for track in tracks if name not in track.demo.frames]
        having = [track for track in tracks if name in track.demo.frames]
        if lacking and count > 1 and len(having) > len(lacking) and _matters(name, having):
            for track in lacking:
                track.set_aside(f"it lacks the frame {name!r}, which the others go to")
            tracks = having
        elif lacking:
            labels = ", ".join(track.demo.name or track.label for track in lacking)
            warn(f"Frame {name!r} is not a candidate: it is missing from {labels}.")
        else:
            tracks = _with_orientation(name, tracks)
    return list(tracks)


def _with_orientation(name: str, tracks: Sequence[Trajectory]) -> Sequence[Trajectory]:
    """Likewise for the demos that give only a frame's position."""
    having = [track for track in tracks if track.demo.frames[name].shape[-1] == 7]
    lacking = [track for track in tracks if track.demo.frames[name].shape[-1] != 7]
    if lacking and len(having) > len(lacking) and _matters(name, having):
        for track in lacking:
            track.set_aside(f"it lacks the orientation of {name!r}, which the others have")
        return having
    if lacking and having:
        labels = ", ".join(track.label for track in lacking)
        warn(f"Only the position of {name!r} is used: its orientation is missing from {labels}.")
    return tracks


def _matters(name: str, tracks: Sequence[Trajectory]) -> bool:
    """Whether the hand comes about equally close to a frame in every demo."""
    closest = [norm(t.points[:, :3] - t.demo.frames_at(0)[name][:3]).min() for t in tracks]
    return bool(np.ptp(closest) < 2 * SAME)
