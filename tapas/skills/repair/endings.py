"""Demos that were cut off.

A recording often stops at the moment of success, with the hand still moving. Its end then says
when the task happened to be solved, and the mean of such ends falls short in half of the scenes. If
no frame explains the ends, and a demo stops on the way that a longer one takes, it is completed by
that one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array, norm
from tapas.geometry import pose
from tapas.skills.scatter import Scatter, plain_frames
from tapas.skills.scenes import Scenes
from tapas.skills.trajectory import Trajectory, embed, unembed

_SAME_WAY = 0.01
"""Metres within which two demos take the same way, and within which their ends agree."""
_COMPARED = 0.05
"""Metres of path before a demo's end that must lie on the longer one."""
_LAST_MOMENT = 0.15
"""Seconds. A hand that rested for longer at the end had finished."""
_MOST_COMPARED = 7


def completed(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[list[Trajectory], Scenes]:
    """The demos, with any that was cut off continued."""
    frames = plain_frames(scenes.first)
    ends = unembed(np.stack([track.points[-1:] for track in tracks]))
    if Scatter.of(ends, frames).variances()[0].min() < _SAME_WAY**2:
        return list(tracks), scenes
    return [_completed(n, tracks, frames) for n in range(len(tracks))], scenes


def _completed(n: int, tracks: Sequence[Trajectory], frames: Array) -> Trajectory:
    track, last = tracks[n], len(tracks[n].time) - 1
    if (last - track.rest_around(last)[0]) * track.period > _LAST_MOMENT:
        return track
    longest, result = _SAME_WAY, track
    for m in np.argsort([-other.length[-1] for other in tracks], kind="stable")[:_MOST_COMPARED]:
        motions = pose.compose(frames[:, n], pose.invert(frames[:, m]))
        found = None if m == n else _passing(track, tracks[m], motions)
        if found and (left := tracks[m].length[-1] - tracks[m].length[found[0]]) > longest:
            longest, result = left, _continued(track, tracks[m], *found)
    return result


def _passing(track: Trajectory, other: Trajectory, motions: Array) -> tuple[int, Array] | None:
    """The sample at which `other` arrives as `track` ends, after the best of the `motions` (F, 7).

    Also returns that motion. Only the stretch after the last gripper event is searched.
    """
    begin = int(np.r_[0, other.events][-1])
    back = np.linspace(0, _COMPARED, 5)
    own = track.points_at(track.length[-1] - back)[:, :3]
    theirs = other.points_at(other.length[begin:, None] - back)[..., :3]
    seen = pose.relative(motions[:, None], pose.join(own, pose.IDENTITY[3:]))[..., :3]
    gaps = norm(seen[:, None] - theirs).max(axis=2).round(9)
    frame, sample = np.unravel_index(gaps.argmin(), gaps.shape)
    return (begin + int(sample), motions[frame]) if gaps.min() < _SAME_WAY else None


def _continued(track: Trajectory, other: Trajectory, sample: int, motion: Array) -> Trajectory:
    rest = other.rows(np.arange(sample, len(other.time)))
    poses = pose.compose(motion, unembed(rest.points))
    poses = pose.shifted(poses, pose.offsets(poses[:1], unembed(track.points[-1:])))
    return replace(
        track,
        time=np.r_[track.time, track.time[-1] + track.period * np.arange(1, len(poses))],
        points=embed(np.r_[unembed(track.points), poses[1:]]),
        closed=np.r_[track.closed, rest.closed[1:]],
        opening=np.r_[track.opening, rest.opening[1:]],
        lead=None if track.lead is None or rest.lead is None else np.r_[track.lead, rest.lead[1:]],
    )
