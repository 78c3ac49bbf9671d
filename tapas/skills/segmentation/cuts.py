"""Where to cut: at gripper events, then at the waypoints, passes and contacts between them."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.geometry import pose
from tapas.skills.frames import facing
from tapas.skills.scatter import SAME, plain_frames
from tapas.skills.scenes import Scenes
from tapas.skills.segmentation.contacts import with_contacts
from tapas.skills.segmentation.waypoints import with_waypoints
from tapas.skills.trajectory import REACH, Trajectory, distance_to_line, poses_at
from tapas.skills.variation import mixed_variances


def find_cuts(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[Indices, Indices]:
    """The samples (N, S + 1) that bound S skills, and how many gripper events precede each skill.

    All tracks must have the same gripper events.
    """
    ends = np.array([[0, *track.events, len(track.time) - 1] for track in tracks])
    columns, events = [ends[:, :1]], []
    for stretch in range(ends.shape[1] - 1):
        bounds = ends[:, stretch : stretch + 2]
        closest = np.array([own.min(axis=1) for own in _distances(tracks, bounds, scenes.first)])
        near = np.flatnonzero((closest < 2 * REACH).all(axis=0))
        frames = _likely_frames(scenes, near, poses_at(tracks, bounds).swapaxes(0, 1))
        bounds = _in_one_place(tracks, with_waypoints(tracks, bounds, frames), frames)
        bounds = _at_passes(tracks, bounds, scenes.first[near])
        bounds = _with_passes(tracks, bounds, scenes.first[near])
        bounds = with_contacts(tracks, bounds)
        columns.append(bounds[:, 1:])
        events += [stretch] * (bounds.shape[1] - 1)
    return np.concatenate(columns, axis=1), np.array(events)


def _likely_frames(scenes: Scenes, near: Indices, hands: Array) -> Array:
    """Frames (F, N, 7) before any is selected: the objects `near` and the `hands` (2, N, 7) at a
    stretch's ends, and each such object or heap facing where the hand ends, as for a push."""
    heaps = sorted({heap for c in near.tolist() for heap in ((c,), scenes.heap(c))})
    centres = np.reshape(
        [scenes.first[list(h), :, :3].mean(axis=0) for h in heaps], (-1, *hands[1, :, :3].shape)
    )
    pushes = pose.join(centres, facing(hands[1, :, :3] - centres, np.array([0.0, 0.0, 1.0])))
    return np.concatenate([plain_frames(np.concatenate([scenes.first[near], hands])), pushes])


def _in_one_place(tracks: Sequence[Trajectory], bounds: Indices, frames: Array) -> Indices:
    """`bounds` (N, B) without the waypoints that lie in the same place in none of the `frames`.

    Someone who steers one axis at a time turns many corners, but most of them mean nothing. A
    waypoint may be twice as vague if it can't be told from the stretch's ends, as it needs a frame.
    """
    hands = poses_at(tracks, bounds)
    in_frames, by_ends = (
        np.sqrt(mixed_variances(pose.relative(own[:, :, None], hands))[0].min(axis=0)[1:-1])
        for own in (frames, plain_frames(hands[:, [0, -1]].swapaxes(0, 1)))
    )
    return bounds[:, np.r_[True, in_frames < np.clip(by_ends / 2, SAME, 2 * SAME), True]]


def _at_passes(tracks: Sequence[Trajectory], bounds: Indices, objects: Array) -> Indices:
    """`bounds` (N, B), in which a waypoint beside one of `objects` (C, N, 7) is there in all demos.

    A demo that passes on the other side turns the other way, so time warping may not match it.
    """
    bounds = bounds.copy()
    for b in range(1, bounds.shape[1] - 1):
        distances = _distances(tracks, bounds[:, [b - 1, b + 1]], objects)
        closest = np.array([own.min(axis=1) for own in distances])
        gain = np.array([own[:, [0, -1]].min(axis=1) for own in distances]) - closest
        beyond = norm(poses_at(tracks, bounds[:, [b]])[:, 0, :3] - objects[..., :3]).T - closest
        is_passed = (gain > 2 * SAME).all(axis=0) & (np.median(beyond, axis=0) < SAME)
        if is_passed.any():
            c = np.where(is_passed, closest.mean(axis=0), np.inf).argmin()
            samples = bounds[:, b - 1] + [own[c].argmin() for own in distances]
            bounds[:, b] = np.where(beyond[:, c] > 2 * SAME, samples, bounds[:, b])
    return bounds


def _with_passes(tracks: Sequence[Trajectory], bounds: Indices, objects: Array) -> Indices:
    """`bounds` (N, B), cut too where the hand goes around one of `objects` (C, N, 7).

    It then passes about equally close in every demo, and farther than a straight line would. Such
    a path has no corner there. The cut makes that moment the same in all demos, and lets the
    obstacle be a skill's goal.
    """
    for b in reversed(range(bounds.shape[1] - 1 if len(tracks) > 2 else 0)):
        distances = _distances(tracks, bounds[:, b : b + 2], objects)
        closest = np.array([own.min(axis=1) for own in distances])
        gain = np.array([own[:, [0, -1]].min(axis=1) for own in distances]) - closest
        is_passed = (gain > 0).all(axis=0) & (np.median(gain, axis=0) > 2 * SAME)
        is_passed &= closest.std(axis=0, ddof=1) < np.maximum(SAME, closest.mean(axis=0) / 4)
        ends = poses_at(tracks, bounds[:, b : b + 2])[..., :3]
        straight = distance_to_line(objects[..., :3], ends[:, 0], ends[:, 1]).T
        detour = (closest - straight).clip(min=0).mean(axis=0)
        is_passed &= (closest < 2 * REACH).all(axis=0) & (detour > SAME)
        if is_passed.any():
            c = np.where(is_passed, closest.mean(axis=0), np.inf).argmin()
            samples = [
                _abeam(*own) for own in zip(tracks, bounds[:, b : b + 2], objects[c], strict=True)
            ]
            inner = np.c_[bounds[:, b], samples, bounds[:, b + 1]]
            inner = _with_passes(tracks, inner, np.delete(objects, c, axis=0))
            bounds = np.c_[bounds[:, :b], inner, bounds[:, b + 2 :]]
    return bounds


def _abeam(track: Trajectory, bounds: Indices, place: Array) -> int:
    """The sample within `bounds` (2,) at which the hand is beside a `place`, on its way past."""
    offsets = track.smooth[bounds[0] : bounds[1] + 1, :3] - place[:3]
    way = offsets[-1] - offsets[0]
    return int(bounds[0] + (norm(offsets) + np.abs(offsets @ way) / norm(way)).argmin())


def _distances(tracks: Sequence[Trajectory], bounds: Indices, objects: Array) -> list[Array]:
    """For each demo, metres (C, T) from the `objects` to the hand between its `bounds` (N, 2)."""
    return [
        norm(track.smooth[first : last + 1, :3] - objects[:, n, None, :3])
        for n, (track, (first, last)) in enumerate(zip(tracks, bounds, strict=True))
    ]
