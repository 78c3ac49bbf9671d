"""Where to cut the demos: at gripper events, then at the waypoints between them."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Indices
from tapas.skills.scatter import Scatter, plain_frames
from tapas.skills.scenes import Scenes
from tapas.skills.segmentation.anchoring import anchored
from tapas.skills.segmentation.waypoints import slowest_sample, with_waypoints
from tapas.skills.trajectory import Trajectory, poses_at

_HASTE = 0.6
"""Seconds by which a person's gripper command may lead or trail the pose that it is meant for."""
_TOLERATED_LOSS = 2.0
"""How much more the slowest poses may vary than the poses at the commands, and still be used."""


def find_cuts(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[Indices, Indices]:
    """The samples (N, S + 1) that bound S skills, and how many gripper events precede each skill.

    All tracks must have the same gripper events.
    """
    ends = np.array([[0, *track.events, len(track.time) - 1] for track in tracks])
    for event in range(1, ends.shape[1] - 1):
        ends[:, event] = _intended(tracks, scenes, ends[:, event - 1 : event + 2])
    columns, events = [ends[:, :1]], []
    for stretch in range(ends.shape[1] - 1):
        bounds = with_waypoints(tracks, ends[:, stretch : stretch + 2])
        columns.append(anchored(tracks, bounds, scenes.first)[:, 1:])
        events += [stretch] * (bounds.shape[1] - 1)
    return np.concatenate(columns, axis=1), np.array(events)


def _intended(tracks: Sequence[Trajectory], scenes: Scenes, around: Indices) -> Indices:
    """Move the middle of three events (N, 3) to where the hand stops, if it switched in motion."""
    commanded = around[:, 1]
    stopped = np.array([_nearest_stop(t, *row) for t, row in zip(tracks, around, strict=True)])
    poses = poses_at(tracks, np.stack([commanded, stopped], axis=1))
    variance = Scatter.of(poses, plain_frames(scenes.first)).variances()[0].min(axis=0) + 1e-6
    return stopped if variance[1] <= _TOLERATED_LOSS * variance[0] else commanded


def _nearest_stop(track: Trajectory, previous: int, event: int, following: int) -> int:
    """Walk downhill in speed from a gripper event, unless the hand rests or never slows."""
    arrival, departure = track.rest_around(event)
    reach = int(_HASTE / track.period)
    first = max(event - reach, (previous + event + 1) // 2)
    last = min(event + reach, (event + following) // 2)
    if departure - arrival > 2 or last <= first:
        return event
    speed = track.speed[first : last + 1]
    if speed.min() > 0.8 * speed.max():
        return event
    away = np.abs(track.length[first : last + 1] - track.length[event])
    best = first + int((speed + away / _HASTE).round(6).argmin())
    return slowest_sample(track, max(best - 1, first), min(best + 1, last))
