"""Correcting waypoints by where they are in the scene.

Waypoints are first matched by the shape of the motion, which a hesitation can fool. If most demos
have one at the same place by some object, the others' is where they pass that place.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.skills.scatter import Scatter, majority, plain_frames
from tapas.skills.trajectory import Trajectory, poses_at

_FEWEST_DEMOS = 3
_NEAR = 0.01
"""Metres within which a waypoint always counts as in its place."""
_MOVE_COST = 0.7
_WORTHWHILE = np.log(4)
"""How far the waypoints' log variances must fall in sum for a correction to be kept."""


def anchored(tracks: Sequence[Trajectory], bounds: Indices, objects: Array) -> Indices:
    """The samples `bounds` (N, W + 2) with stray waypoints moved. `objects` is (C, N, 7)."""
    if len(tracks) < _FEWEST_DEMOS or bounds.shape[1] < 3:
        return bounds
    hands = poses_at(tracks, bounds)
    frames = plain_frames(np.concatenate([objects, hands[:, [0, -1]].swapaxes(0, 1)]))
    expected, radius = majority(hands[:, 1:-1, :3], frames)
    spread = _NEAR + 2 * radius
    strays = (norm(hands[:, 1:-1, :3] - expected) > 2 * spread).any(axis=1)
    if not strays.any():
        return bounds
    moved = bounds.copy()
    for n in np.flatnonzero(strays).tolist():
        moved[n, 1:-1] = _passing(tracks[n], bounds[n], expected[n], spread)
    gain = _vagueness(hands, frames) - _vagueness(poses_at(tracks, moved), frames)
    return moved if gain > _WORTHWHILE else bounds


def _passing(track: Trajectory, bounds: Indices, expected: Array, spread: Array) -> Indices:
    """The increasing samples (W,) that come closest to the `expected` positions (W, 3)."""
    samples = np.arange(bounds[0] + 1, bounds[-1])
    misses = norm(track.points[samples, :3] - expected[:, None]) / spread[:, None]
    totals = np.log1p(misses**2).round(6) + _MOVE_COST * (samples != bounds[1:-1, None])
    for w in range(1, len(totals)):
        totals[w] += np.r_[np.inf, np.minimum.accumulate(totals[w - 1])[:-1]]
    chosen = [len(samples)]
    for row in totals[::-1]:
        chosen.append(int(row[: chosen[-1]].argmin()))
    return samples[chosen[:0:-1]]


def _vagueness(hands: Array, frames: Array) -> float:
    variance = Scatter.of(hands[:, 1:-1], frames).variances()[0].min(axis=0)
    return float(np.log(variance + (_NEAR / 2) ** 2).sum())
