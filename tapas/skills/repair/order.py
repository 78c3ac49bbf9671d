"""Demos that take their objects in different orders.

A step is one grasp with its release. If the objects are handled alike, and what is done depends on
a step's place in the order, they are interchangeable: each demo's objects are renamed so that the
same name comes first. If it depends on the object, the steps are put into the commonest order.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.geometry import pose
from tapas.skills.handling import moved
from tapas.skills.scatter import SAME, Scatter, plain_frames
from tapas.skills.scenes import Scenes
from tapas.skills.trajectory import REACH, Trajectory, embed, poses_at, unembed


def in_one_order(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[list[Trajectory], Scenes]:
    """Demos that take the same object at each step. A minority that takes others is set aside."""
    tracks, steps = list(tracks), _steps(tracks)
    if not steps.size or not scenes.names:
        return tracks, scenes
    hands = poses_at(tracks, steps.reshape(len(tracks), -1)).reshape(*steps.shape, 7)
    # A grasp that one frame explains in all demos is of the same thing, whatever lies nearest.
    places = Scatter.of(hands[:, :, 0], plain_frames(scenes.first)).deviations[..., 0, :]
    varies = (norm(places).max(axis=1) > SAME).all(axis=0)
    if not varies.any():
        return tracks, scenes
    taken = _taken(tracks, scenes, steps[:, varies])
    differs = (taken.min(axis=0) >= 0) & (np.ptp(taken, axis=0) > 0)
    taken, varies[varies.copy()] = taken[:, differs], differs
    if not varies.any() or any(len(set(row)) < len(row) for row in taken.tolist()):
        return tracks, scenes
    kept = _with_the_same_objects(tracks, scenes, taken)
    tracks, scenes = [tracks[n] for n in kept], scenes.of_demos(kept)
    taken, hands, steps = taken[kept], hands[kept][:, varies], steps[kept]
    order, count = max(Counter(map(tuple, taken.tolist())).items(), key=lambda item: item[::-1])
    if count == len(tracks):
        return tracks, scenes
    if (np.sort(taken) == sorted(order)).all():
        source = (taken[:, None] == np.array(order)[:, None]).argmax(axis=2)
        rows = np.arange(len(tracks))[:, None]
        by_object = _scatter(hands[rows, source], taken[rows, source], scenes)
        if by_object < _scatter(hands, taken, scenes) - np.log(4) * len(order):
            sequence = np.tile(np.arange(len(varies)), (len(tracks), 1))
            sequence[:, varies] = np.flatnonzero(varies)[source]
            return [_reordered(*own) for own in zip(tracks, steps, sequence, strict=True)], scenes
    return _renamed(tracks, scenes, taken, order, count)


def _steps(tracks: Sequence[Trajectory]) -> Indices:
    """The samples (N, G, 2) of each grasp and of its release, or of the demo's end."""
    skipped = int(tracks[0].closed[0])
    events = np.array([[*track.events[skipped:], len(track.time) - 1] for track in tracks])
    return events[:, : events.shape[1] // 2 * 2].reshape(len(tracks), events.shape[1] // 2, 2)


def _taken(tracks: Sequence[Trajectory], scenes: Scenes, steps: Indices) -> Indices:
    """The object (N, G) that each demo takes in its `steps` (N, G, 2), or -1 if none stands out."""
    distances = np.array([_distances(tracks, scenes, step) for step in steps.swapaxes(0, 1)])
    nearest, ranked = distances.argmin(axis=1), np.sort(distances, axis=1)
    # A bystander may be nearer, while a usual object is as near as in the other demos.
    reach = np.full(len(scenes.names), -np.inf)
    usual = [np.bincount(own).argmax() for own in nearest]
    for c, own, least in zip(usual, nearest, ranked[:, 0], strict=True):
        reach[c] = least[own == c].max() + SAME / 2
    is_usual = distances < reach[:, None]
    likeliest = np.where(is_usual, distances, np.inf).argmin(axis=1)
    taken = np.where(ranked[:, 0] < REACH, np.where(is_usual.any(axis=1), likeliest, nearest), -1)
    if len(scenes.names) > 1:  # None stands out when a fist closes behind a heap.
        taken[np.median(ranked[:, 0] / (ranked[:, 1] + 1e-9), axis=1) > 0.5] = -1
    return taken.T


def _distances(tracks: Sequence[Trajectory], scenes: Scenes, step: Indices) -> Array:
    """Metres (C, N) from the grasps of a `step` (N, 2) to the objects that it may have taken."""
    distance = norm(poses_at(tracks, step)[:, 0, :3] - scenes.first[..., :3])
    for n, track in enumerate(tracks):
        if (moving := np.isin(scenes.names, list(moved(track, *step[n])))).any():
            distance[~moving, n] = np.inf
    return distance


def _with_the_same_objects(tracks: Sequence[Trajectory], scenes: Scenes, taken: Indices) -> Indices:
    """The demos that take the objects which most do. All, if there is no such majority."""
    sets = [frozenset(scenes.names[c] for c in row) for row in taken]
    ((usual, count),) = Counter(sets).most_common(1)
    if count <= len(tracks) / 2:
        return np.arange(len(tracks))
    for track, own in zip(tracks, sets, strict=True):
        if own != usual:
            track.set_aside(
                f"it takes {', '.join(sorted(own - usual))}, "
                f"where most take {', '.join(sorted(usual - own))}"
            )
    return np.flatnonzero([own == usual for own in sets])


def _scatter(hands: Array, taken: Indices, scenes: Scenes) -> float:
    """The log variances in sum, of grasps and releases (N, G, 2, 7) of the objects (N, G)."""
    total = 0.0
    for keys, own in zip(hands.swapaxes(0, 1), taken.T, strict=True):
        objects = np.r_[scenes.first, scenes.first[None, own, np.arange(len(own))]]
        variances = Scatter.of(keys, plain_frames(objects)).variances()[0].min(axis=0)
        total += np.log(variances + (SAME / 5) ** 2).sum()
    return total


def _renamed(
    tracks: Sequence[Trajectory], scenes: Scenes, taken: Indices, order: Sequence[int], count: int
) -> tuple[list[Trajectory], Scenes]:
    """Give the objects `taken` (N, G) the names of `order`, which `count` demos follow."""
    group = [*order, *np.setdiff1d(taken, order).tolist()]
    first, last, renamed, nearest_first = scenes.first.copy(), scenes.last.copy(), [], 0
    for n, (track, row) in enumerate(zip(tracks, taken.tolist(), strict=True)):
        own = row + [c for c in group if c not in row]
        first[group, n], last[group, n] = first[own, n], last[own, n]
        frames = [track.demo.frames[scenes.names[c]] for c in own]
        renamed.append(
            track.with_frames(dict(zip((scenes.names[c] for c in group), frames, strict=True)))
        )
        nearest_first += norm(first[group, n, :3] - track.points[0, :3]).argmin() == 0
    # An order that most demos keep is the task's, unless they only took the nearest first.
    is_free = count <= len(tracks) / 2 or nearest_first > count
    alike = tuple(scenes.names[c] for c in group) if is_free else ()
    return renamed, replace(scenes, first=first, last=last, alike=alike)


def _reordered(track: Trajectory, steps: Indices, sequence: Indices) -> Trajectory:
    """A demo's `steps` (G, 2) in another `sequence`, with straight lines from one to the next."""
    if (np.diff(sequence) > 0).all():
        return track
    length = track.length
    before, after = np.r_[0, length[steps[:, 1]]], np.r_[length[steps[:, 0]], length[-1]]
    own = np.minimum(REACH, (after - before) / 3)  # what belongs to the approach and the retreat
    begins = np.searchsorted(length, (after - own)[:-1])
    ends = np.r_[np.searchsorted(length, (before + own)[1:-1]) + 1, len(length)]
    pieces = [np.arange(1), *(np.arange(begins[g], ends[g]) for g in sequence)]
    rows, poses, pace = [pieces[0]], [unembed(track.points[:1])], length[-1] / len(length)
    for earlier, piece in pairwise(pieces):
        a, b = unembed(track.points[[earlier[-1], piece[0]]])
        line = pose.interpolate(a, b, np.linspace(0, 1, int(norm(b[:3] - a[:3]) / pace) + 2)[1:-1])
        rows += [np.full(len(line), piece[0]), piece]
        poses += [line, unembed(track.points[piece])]
    return replace(track.rows(np.concatenate(rows)), points=embed(np.concatenate(poses)))
