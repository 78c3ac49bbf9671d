"""Demos that stop just before a last release, among others that stop after it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.geometry import pose
from tapas.skills.scatter import SAME, gaps_in, plain_frames
from tapas.skills.scenes import Scenes
from tapas.skills.trajectory import Trajectory, embed, unembed


def ending_like(track: Trajectory, others: Sequence[Trajectory]) -> Trajectory | None:
    """A demo with one event too many, or without the last release, made to end as the `others`.

    None if it differs in more than that, or in the place where it ends.
    """
    count = len(others[0].events)
    if track.closed[0] != others[0].closed[0] or not count:
        return None
    if len(track.events) == count + 1:
        ends = [track.events[-1], *[-1] * len(others)]
        return track.rows(np.arange(ends[0])) if _agree([track, *others], ends) else None
    if len(track.events) == count - 1 and track.closed[-1]:
        ends = [-1, *(other.events[-1] for other in others)]
        return _released(track, others) if _agree([track, *others], ends) else None
    return None


def _agree(tracks: Sequence[Trajectory], samples: Sequence[int]) -> bool:
    """Whether the first demo's hand is where the others' are, in whichever frame suits best."""
    positions = np.array([t.points[at, :3] for t, at in zip(tracks, samples, strict=True)])
    gaps = gaps_in(plain_frames(Scenes.of([track.demo for track in tracks]).first), positions)
    return bool(gaps.max(axis=(1, 2)).min() < gaps[:, 1:, 1:].max(axis=(1, 2)).min() + SAME)


def _released(track: Trajectory, others: Sequence[Trajectory]) -> Trajectory:
    """Let go at the end, and retreat as the demo whose retreat has the median length."""
    other = sorted(others, key=lambda t: t.length[-1] - t.length[t.events[-1]])[len(others) // 2]
    rest = other.rows(np.arange(other.events[-1], len(other.time)))
    own, theirs = unembed(track.points), unembed(rest.points)
    longer = track.rows(np.minimum(np.arange(len(own) + len(theirs)), len(own) - 1))
    return replace(
        longer,
        time=np.r_[track.time, track.time[-1] + track.period * (1 + np.arange(len(theirs)))],
        points=embed(np.r_[own, pose.compose(own[-1], pose.relative(theirs[0], theirs))]),
        closed=np.r_[track.closed, rest.closed],
        opening=np.r_[track.opening, rest.opening],
    )
