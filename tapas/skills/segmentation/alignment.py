"""Aligning the demos of one skill, so that the same step means the same thing in each."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, interpolate_rows, running_total
from tapas.interface import CONTROL_PERIOD
from tapas.skills.scenes import Scenes
from tapas.skills.segment import Segment
from tapas.skills.trajectory import AT_REST, Trajectory, unembed

_FEWEST_STEPS, _MOST_STEPS = 25, 400
_FRACTIONS = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, 33))
"""Shares of a path between which timing is compared; closest at the ends, where hands are slow."""


def align_by_length(
    tracks: Sequence[Trajectory], scenes: Scenes, bounds: Indices, pauses: tuple[bool, bool]
) -> Segment:
    """Match the samples from `bounds[n, 0]` to `bounds[n, 1]` by path length.

    The skill gets the demos' median timing, in which one demo's hesitation leaves no trace.
    """
    stretches = [(t, first, last) for t, (first, last) in zip(tracks, bounds, strict=True)]
    begin, end = np.array([track.length[[first, last]] for track, first, last in stretches]).T
    marks = begin[:, None] + np.outer(end - begin, _FRACTIONS)
    passing = np.stack([_passing_times(*s, own) for s, own in zip(stretches, marks, strict=True)])
    intervals = np.median(np.diff(passing), axis=0)
    clock = running_total(intervals[1:-1] + 1e-9)
    duration = max(float(clock[-1]), CONTROL_PERIOD)
    fractions = np.interp(np.linspace(0, clock[-1], _steps(duration)), clock, _FRACTIONS)
    marks = begin[:, None] + np.outer(end - begin, fractions)
    poses = unembed(np.stack([_points(*s, own) for s, own in zip(stretches, marks, strict=True)]))
    samples = [_samples(*s, own) for s, own in zip(stretches, marks, strict=True)]
    return Segment(
        poses=poses,
        gripper=np.stack([_openings(*s, at) for s, at in zip(stretches, samples, strict=True)]),
        duration=duration,
        waits=(float(intervals[0]), float(intervals[-1])),
        scenes=scenes,
        demos=np.array([track.index for track in tracks]),
        spans=np.array([track.time[[first, last]] for track, first, last in stretches]),
        closed=np.full(poses.shape[1], float(tracks[0].closed[bounds[0, 0]])),
        pauses=pauses,
        lead=_leads(
            tracks, [np.r_[a, at[1:-1], b] for (a, b), at in zip(bounds, samples, strict=True)]
        ),
    )


def align_by_time(tracks: Sequence[Trajectory], scenes: Scenes) -> Segment:
    """Stretch whole demos to their mean duration, as a model without segmentation must."""
    spans = np.array([track.time[[0, -1]] for track in tracks])
    duration = float(np.diff(spans).mean())
    samples = [np.linspace(0, len(track.time) - 1, _steps(duration)) for track in tracks]
    rows = np.stack(
        [
            interpolate_rows(at, np.arange(len(t.time)), np.c_[t.points, t.opening, t.closed])
            for t, at in zip(tracks, samples, strict=True)
        ]
    )
    return Segment(
        poses=unembed(rows[..., :7]),
        gripper=rows[..., 7],
        duration=duration,
        waits=(0.0, 0.0),
        scenes=scenes,
        demos=np.array([track.index for track in tracks]),
        spans=spans,
        closed=rows[..., 8].mean(axis=0),
        pauses=(True, True),
        lead=_leads(tracks, samples),
    )


def _steps(duration: float) -> int:
    return int(np.clip(round(duration / CONTROL_PERIOD) + 1, _FEWEST_STEPS, _MOST_STEPS))


def _passing_times(track: Trajectory, first: int, last: int, marks: Array) -> Array:
    """The times of the first sample, of passing each path length, and of the last sample."""
    return np.r_[first, _samples(track, first, last, marks), last] * track.period


def _samples(track: Trajectory, first: int, last: int, marks: Array) -> Array:
    """The fractional samples at these path lengths, from leaving one rest to reaching the next."""
    if marks[-1] - marks[0] <= 4 * AT_REST:
        return np.full(len(marks), float(last))
    moving = np.interp(marks, marks[[0, -1]], [marks[0] + AT_REST, marks[-1] - AT_REST])
    return np.interp(moving, track.length, np.arange(len(track.length)))


def _openings(track: Trajectory, first: int, last: int, samples: Array) -> Array:
    """The command at `last` is already the next skill's."""
    return track.opening[np.ceil(samples).astype(int).clip(first, max(last - 1, first))]


def _leads(tracks: Sequence[Trajectory], samples: Sequence[Array]) -> Array | None:
    leads = [
        interpolate_rows(at, np.arange(len(track.lead)), track.lead)
        for track, at in zip(tracks, samples, strict=True)
        if track.lead is not None
    ]
    return np.stack(leads) if leads else None


def _points(track: Trajectory, first: int, last: int, marks: Array) -> Array:
    points = track.points_at(marks)
    points[0], points[-1] = track.resting_point(first), track.resting_point(last)
    return points
