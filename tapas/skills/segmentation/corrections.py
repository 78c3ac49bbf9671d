"""Choosing among several stops at one waypoint.

A careful demonstrator stops, corrects, and stops again. The waypoint is the stop that was aimed at,
which is the one that the demos agree on.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.geometry import quaternion
from tapas.skills.scatter import plain_frames
from tapas.skills.trajectory import Trajectory

_LONGEST_CORRECTION = 0.04
"""Metres of path."""
_MOST_STOPS, _MOST_MEDOIDS = 5, 7
_WORTHWHILE = 0.5
"""The share of the squared scatter that other stops may leave at most."""


def after_corrections(tracks: Sequence[Trajectory], bounds: Indices, objects: Array) -> Indices:
    """`bounds` (N, W + 2) with each waypoint at its best stop. `objects` is (C, N, 7)."""
    bounds, frames = bounds.copy(), plain_frames(objects)
    axes = quaternion.to_matrix(frames[..., 3:])
    for w in range(1, bounds.shape[1] - 1):
        stops = np.stack(
            [_stops(t, *row[w - 1 : w + 2]) for t, row in zip(tracks, bounds, strict=True)]
        )
        positions = np.stack([t.points[row, :3] for t, row in zip(tracks, stops, strict=True)])
        local = (positions - frames[:, :, None, :3]) @ axes
        medoids = local[:, :_MOST_MEDOIDS].reshape(len(local), -1, 1, 1, 3)
        squares = (norm(local[:, None] - medoids) ** 2).round(10)  # (frames, medoids, N, stops)
        scatter = squares.min(axis=3).sum(axis=2)
        if scatter.min() < _WORTHWHILE * squares[..., 0].sum(axis=2).min():
            best = squares.reshape(-1, *stops.shape)[scatter.argmin()].argmin(axis=1)
            bounds[:, w] = stops[np.arange(len(stops)), best]
    return bounds


def _stops(track: Trajectory, previous: int, sample: int, following: int) -> Indices:
    """`sample`, and the nearest stops that belong to it and not to a neighbour."""
    length = track.length
    low, high = (length[[previous, following]] + length[sample]) / 2
    away = np.abs(length[track.stops] - length[sample])
    near = (away < _LONGEST_CORRECTION) & (low < length[track.stops]) & (length[track.stops] < high)
    nearest = track.stops[near][np.argsort(away[near], kind="stable")]
    return np.r_[sample, nearest, np.full(_MOST_STOPS, sample)][: _MOST_STOPS + 1]
