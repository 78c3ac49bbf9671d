"""Telling a slip from another way of doing a task.

Another way is repeated by other demos, or leaves the objects where the others do. A demo that
grasps, releases or ends its work alone and far from where the others agree, with no tracked object
to show that it worked, has slipped. So has one that leaves lying what the others move.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from tapas.arrays import Array, norm
from tapas.errors import warn
from tapas.geometry import pose
from tapas.geometry.symmetry import parse_symmetry
from tapas.skills.handling import moved
from tapas.skills.scatter import SAME, gaps_in, plain_frames
from tapas.skills.scenes import Scenes
from tapas.skills.trajectory import Trajectory, poses_at

_APART = 6.0
"""How many times farther from all the others a slip is than they are from each other."""


def without_slips(
    tracks: Sequence[Trajectory], scenes: Scenes, given: int
) -> tuple[list[Trajectory], Scenes]:
    """Set aside the demos that slip, as long as most of the `given` number remain."""
    if len(tracks) < 3:
        return list(tracks), scenes
    reasons = _astray(tracks, scenes) | _without_effect(tracks, scenes)
    if len(tracks) - len(reasons) <= given / 2:
        for n in sorted(reasons):
            warn(f"Look at {tracks[n].label}: {reasons[n]}. Too few are left to set it aside.")
        return list(tracks), scenes
    for n in sorted(reasons):
        tracks[n].set_aside(reasons[n])
    kept = np.setdiff1d(np.arange(len(tracks)), list(reasons))
    return [tracks[n] for n in kept], scenes.of_demos(kept)


def _astray(tracks: Sequence[Trajectory], scenes: Scenes) -> dict[int, str]:
    """By demo, where its hand is first far from the others'."""
    reasons = {}
    # After a last release, the hand only retreats.
    retreats = len(tracks[0].events) > 0 and not tracks[0].closed[-1]
    keys = np.array([[*t.events, *[len(t.time) - 1] * (not retreats)] for t in tracks])
    for key, samples in reversed(list(enumerate(keys.T))):
        hands = poses_at(tracks, samples)
        frames = np.concatenate([plain_frames(scenes.first), *_turned_with(hands, scenes)])
        misses = _misses(hands[:, :3], frames)
        for c in _handled(tracks, scenes, key) if misses.any() else ():
            misses *= _misses(scenes.last[c, :, :3], frames) > 0
        for n in np.flatnonzero(misses).tolist():
            seconds = tracks[n].time[samples[n]] - tracks[n].demo.time[0]
            reasons[n] = f"at {seconds:.1f} s it is {100 * misses[n]:.0f} cm from the others"
    return reasons


def _turned_with(hands: Array, scenes: Scenes) -> Iterator[Array]:
    """Each symmetric object (1, N, 7), with axes that lie alike as seen from the `hands` (N, 7)."""
    for poses, symmetry in zip(scenes.first, scenes.symmetries, strict=True):
        if symmetry:
            wanted = pose.compose(hands, pose.relative(hands[0], poses[0]))[:, 3:]
            axes = parse_symmetry(symmetry).nearest(poses[:, 3:], wanted)
            yield pose.join(poses[:, :3], axes)[None]


def _without_effect(tracks: Sequence[Trajectory], scenes: Scenes) -> dict[int, str]:
    """By demo, which tracked object it doesn't move, while most others carry it far."""
    travel, reasons = norm(scenes.last[..., :3] - scenes.first[..., :3]), {}
    for c in np.flatnonzero(np.median(travel, axis=1) > 2 * SAME).tolist():
        name = scenes.names[c]
        for n, track in enumerate(tracks):
            if track.demo.frames[name].ndim == 2 and travel[c, n] < SAME / _APART:
                reasons[n] = f"{name!r} stays where it is, but most demos move it"
    return reasons


def _handled(tracks: Sequence[Trajectory], scenes: Scenes, key: int) -> list[int]:
    """The objects that most demos move with the grasp that a key begins or ends."""
    counts: Counter[str] = Counter()
    for track in tracks:
        samples = [0, *track.events, len(track.time) - 1]
        grasps = key < len(track.events) and bool(track.closed[samples[key + 1]])
        counts.update(moved(track, *samples[key + grasps : key + grasps + 2]))
    return [c for c, name in enumerate(scenes.names) if counts[name] > len(tracks) / 2]


def _misses(positions: Array, frames: Array) -> Array:
    """How far each of N `positions` (N, 3) is from others that agree, or 0 if it has company."""
    count = len(positions)
    gaps = np.sort(gaps_in(frames, positions), axis=-1)
    # Among many demos, a few slips may happen to agree.
    alone = gaps[..., 1 + count // 10]
    usual = np.sort(gaps[..., count // 2], axis=-1)[:, count // 2, None]
    miss = np.where(usual < SAME, alone, np.inf).min(axis=0)
    return np.where((miss > max(SAME, _APART * usual.min())) & np.isfinite(miss), miss, 0.0)
