"""Telling a slip from another way of doing a task.

Another way is repeated by other demos, or leaves the objects where the others do. A demo that
grasps, releases or ends its work alone and far from where the others agree, with no tracked object
to show that it worked, has slipped.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, norm
from tapas.skills.scatter import SAME, gaps_in, plain_frames
from tapas.skills.scenes import Scenes
from tapas.skills.trajectory import Trajectory

_APART = 6.0
"""How many times farther from all the others a slip is than they are from each other."""


def without_slips(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[list[Trajectory], Scenes]:
    """Set aside the demos that slip, as long as they are a minority."""
    if len(tracks) < 3:
        return list(tracks), scenes
    # After a last release, the hand only retreats.
    retreats = len(tracks[0].events) > 0 and not tracks[0].closed[-1]
    keys = np.array([[*t.events, *[len(t.time) - 1] * (not retreats)] for t in tracks])
    frames = plain_frames(scenes.first)
    hands = np.stack([t.points[row, :3] for t, row in zip(tracks, keys, strict=True)], axis=1)
    misses = np.stack([_misses(positions, frames) for positions in hands], axis=1)
    moved = np.median(norm(scenes.last[..., :3] - scenes.first[..., :3]), axis=1) > SAME
    slipped = misses.any(axis=1)
    if slipped.any() and moved.any():
        slipped &= np.any([_misses(ends[:, :3], frames) for ends in scenes.last[moved]], axis=0)
    if slipped.sum() >= len(tracks) / 2:
        return list(tracks), scenes
    for n in np.flatnonzero(slipped).tolist():
        track, key = tracks[n], misses[n].argmax()
        seconds = track.time[keys[n, key]] - track.demo.time[0]
        track.set_aside(f"at {seconds:.1f} s it is {100 * misses[n, key]:.0f} cm from the others")
    kept = np.flatnonzero(~slipped)
    return [tracks[n] for n in kept], scenes.of_demos(kept)


def _misses(positions: Array, frames: Array) -> Array:
    """How far each of N `positions` (N, 3) is from others that agree, or 0 if it has company."""
    count = len(positions)
    gaps = np.sort(gaps_in(frames, positions), axis=-1)
    # Among many demos, a few slips may happen to agree.
    alone = gaps[..., 1 + count // 10]
    usual = np.sort(gaps[..., count // 2], axis=-1)[:, count // 2, None]
    miss = np.where(usual < SAME, alone, np.inf).min(axis=0)
    return np.where((miss > max(SAME, _APART * usual.min())) & np.isfinite(miss), miss, 0.0)
