"""Finding the pauses and corners that the demos agree on, between two gripper events.

Each demo's stretch is described by its direction, its place in the frames, and how much it looks
like a waypoint. Time warping matches these, so an extra or missing pause shifts nothing else.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from tapas.arrays import Array, Indices, apply, interpolate_rows, norm, running_total, transpose
from tapas.geometry import quaternion
from tapas.skills.scatter import SAME
from tapas.skills.segmentation.warping import warp
from tapas.skills.trajectory import LEVER, Trajectory, unembed

_SHORTEST_SKILL = 0.014
"""Metres of path."""
_CORNER_REACH = 0.03
"""Metres of path on either side over which a change of direction is measured."""
_AGREED = 0.5
"""The mean salience that makes a waypoint. A pause gives 0.7, and so does a 70 degree corner."""
_PROMINENCE = 0.2
_FEWEST_CELLS, _MOST_CELLS = 24, 256
_STRETCH_COST = 0.15
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Profile:
    """A stretch of one demo on a grid of M cells that is even in progress.

    Attributes:
        sample: (M,), the fractional sample of each cell.
        salience: (M,), how much each cell looks like a waypoint.
        features: (M, D), what is compared between demos.
        position: (M, 3), the hand's.
    """

    sample: Array
    salience: Array
    features: Array
    position: Array


def with_waypoints(tracks: Sequence[Trajectory], bounds: Indices, frames: Array) -> Indices:
    """The samples `bounds` (N, 2), with those of the W waypoints between them: (N, W + 2).

    Places are compared in the `frames` (F, N, 7).
    """
    first, last = bounds.T
    stretches = list(zip(tracks, first, last, strict=True))
    lengths = [track.length[end] - track.length[begin] for track, begin, end in stretches]
    if np.median(lengths) < 2 * _SHORTEST_SKILL or (last - first).min() < 4:
        return bounds
    progress = [_progress(*stretch) for stretch in stretches]
    cells = int(np.clip(np.median([p[-1] for p in progress]), _FEWEST_CELLS, _MOST_CELLS))
    profiles = [
        _profile(track, begin + np.interp(np.linspace(0, p[-1], cells), p, np.arange(len(p))))
        for track, begin, p in zip(tracks, first, progress, strict=True)
    ]
    positions = np.stack([profile.position for profile in profiles])
    places = (positions - frames[:, :, None, :3]) @ quaternion.to_matrix(frames[..., 3:])
    match = _match(np.stack([profile.features for profile in profiles]), places)
    salience = np.stack([profile.salience for profile in profiles])
    matched = np.take_along_axis(_sliding_max(salience, 1), match, axis=1).mean(axis=0)

    for peak in _peaks(matched):
        samples = np.array(
            [_snap(t, p, cell) for t, p, cell in zip(tracks, profiles, match[:, peak], strict=True)]
        )
        bounds = _inserted(tracks, bounds, samples)
    return bounds


def _progress(track: Trajectory, first: int, last: int) -> Array:
    """About one unit a moving sample: between path length and time, and nothing for a pause."""
    steps = np.sqrt(np.diff(track.length[first : last + 1]))
    typical = (steps**3).sum() / (steps**2).sum()
    return running_total(1.3 * steps / typical)


def _profile(track: Trajectory, sample: Array) -> Profile:
    length = np.interp(sample, np.arange(len(track.length)), track.length)
    reach = min(_CORNER_REACH, (length[-1] - length[0]) / 6)
    offsets = reach * np.array([-1, -1 / 3, 0, 1 / 3, 1])
    around = np.clip(length + offsets[:, None], length[0], length[-1])
    far_behind, behind, here, ahead, far_ahead = interpolate_rows(
        around, track.length, track.smooth
    )

    arriving, leaving = _unit(here - far_behind), _unit(far_ahead - here)
    turning = np.arccos(np.clip(np.einsum("mi,mi->m", arriving, leaving), -1, 1))
    inside = np.minimum(length - length[0], length[-1] - length) > _SHORTEST_SKILL / 2
    salience = inside * (0.6 * np.minimum(turning, 1.6) + 0.7 * _slowness(length, sample) ** 2)

    # The same motion in world axes and in the hand's: people lift upwards and approach forwards.
    start, end = unembed(behind), unembed(ahead)
    travel = end[:, :3] - start[:, :3]
    turn = LEVER * quaternion.difference(start[:, 3:], end[:, 3:])
    in_hand = apply(transpose(quaternion.to_matrix(start[:, 3:])), travel)
    direction = _unit(np.concatenate([travel, in_hand, turn], axis=1))
    return Profile(sample, salience, np.column_stack([direction, 0.7 * salience]), here[:, :3])


def _slowness(length: Array, sample: Array) -> Array:
    """1 in a pause, 0 where the hand is no slower than on either side."""
    speed = np.gradient(length) / np.gradient(sample)
    before, after = _maxima_on_either_side(speed, 12)
    return np.clip(1 - speed / np.minimum(before, after), 0, 1)


def _match(features: Array, places: Array) -> Indices:
    """The cell (N, M) of each demo that corresponds to each cell of their common template.

    Cells match if their `features` (N, M, D) do, and their `places` (F, N, M, 3) in any frame.
    """
    medoid = ((features - features.mean(axis=0)) ** 2).sum(axis=(1, 2)).argmin()
    template, usual = features[medoid], places[:, medoid]
    for _ in range(_ROUNDS):
        cost = _squared_distances(template, features)
        apart = reduce(np.minimum, map(_squared_distances, usual, places))
        cost += 2 * apart / (apart + (2 * SAME) ** 2)
        match = np.rint(warp(cost, _STRETCH_COST)).astype(int)
        template = np.take_along_axis(features, match[..., None], axis=1).mean(axis=0)
        usual = np.median(np.take_along_axis(places, match[None, ..., None], axis=2), axis=1)
    return match


def _squared_distances(template: Array, rows: Array) -> Array:
    """(N, M, M), from each row of the `template` (M, D) to each of the `rows` (N, M, D)."""
    own = (rows**2).sum(axis=2)[:, None, :]
    return (template**2).sum(axis=1)[:, None] - 2 * template @ transpose(rows) + own


def _peaks(salience: Array) -> Indices:
    """The cells where the mean salience peaks high enough, the highest first."""
    lowest_before, lowest_after = _maxima_on_either_side(-salience, 8)
    prominent = salience + np.minimum(lowest_before, lowest_after) > _PROMINENCE
    peaks = np.flatnonzero(
        (salience >= _sliding_max(salience, 2)) & (salience > _AGREED) & prominent
    )
    return peaks[np.argsort(-salience[peaks].round(6), kind="stable")]


def _snap(track: Trajectory, profile: Profile, cell: int) -> int:
    """The sample at the centre of this demo's own version of a waypoint."""
    last = len(profile.sample) - 1
    nearby = np.arange(max(cell - 3, 1), min(cell + 4, last))
    best = nearby[(profile.salience[nearby] - 0.03 * np.abs(nearby - cell)).round(6).argmax()]
    return track.slowest_sample(round(profile.sample[best - 1]), round(profile.sample[best + 1]))


def _inserted(tracks: Sequence[Trajectory], bounds: Indices, samples: Indices) -> Indices:
    """`bounds` (N, B) with a new column, unless that is out of order or leaves a stub."""
    places = (bounds < samples[:, None]).sum(axis=1)
    place = int(np.median(places))
    if not 0 < place < bounds.shape[1] or (bounds[:, place] - bounds[:, place - 1]).min() < 2:
        return bounds
    samples = np.clip(samples, bounds[:, place - 1] + 1, bounds[:, place] - 1)
    grown = np.insert(bounds, place, samples, axis=1)
    legs = np.diff(
        [t.length[row[place - 1 : place + 2]] for t, row in zip(tracks, grown, strict=True)]
    )
    # Two waypoints within a corner's reach are one corner, seen by its bend and by its slowness.
    shortest = np.where([place == 1, place == bounds.shape[1] - 1], _SHORTEST_SKILL, _CORNER_REACH)
    return grown if (np.median(legs, axis=0) >= shortest).all() else bounds


def _unit(vectors: Array) -> Array:
    return vectors / (norm(vectors)[:, None] + 1e-9)


def _windows(values: Array, reach: int) -> Array:
    """The values (..., M, 2 reach + 1) around each cell, with the ends repeated."""
    cells = values.shape[-1]
    return values[
        ..., np.clip(np.arange(cells)[:, None] + np.arange(-reach, reach + 1), 0, cells - 1)
    ]


def _sliding_max(values: Array, reach: int) -> Array:
    return _windows(values, reach).max(axis=-1)


def _maxima_on_either_side(values: Array, reach: int) -> tuple[Array, Array]:
    windows = _windows(values, reach)
    return windows[:, : reach + 1].max(axis=1), windows[:, reach:].max(axis=1)
