"""When the gripper is meant to switch.

People press the button a little before or after the hand stops, and a recorded signal can lag. Such
an event belongs at the stop. But if every demo switches equally early, that is how the task is
done: the fingers close on the way.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Indices, norm
from tapas.demos.gripper_state import is_command
from tapas.skills.scatter import Scatter, plain_frames
from tapas.skills.scenes import Scenes
from tapas.skills.trajectory import REACH, STANDSTILL, Trajectory, poses_at

_LATENCY = 1.0
"""Seconds by which a gripper's signal may lead or trail its stop: a slow gripper's whole stroke."""
_ON_THE_WAY = 0.005
"""Metres before a stop from which a switch is not at it."""
_TOLERATED_LOSS = 2.0
"""How much more the stops may vary than the poses at the switches, and still be used."""


def time_events(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[list[Trajectory], Scenes]:
    """The demos with their events where they are meant, and with whether the hand waits there."""
    given = np.array([[0, *track.events, len(track.time) - 1] for track in tracks])
    meant = given.copy()
    for e in range(given.shape[1] - 2):
        meant[:, e + 1] = _meant(tracks, scenes, meant[:, e : e + 3])
    timed = []
    for track, before, now in zip(tracks, given[:, 1:-1], meant[:, 1:-1], strict=True):
        # Fingers that a demo gave a head start need that time at the stop.
        samples = np.maximum([np.ptp(track.rest_around(sample)) for sample in now], now - before)
        pauses = tuple((samples * track.period >= STANDSTILL).tolist())
        timed.append(replace(track.with_events_at(now), pauses=pauses))
    return timed, scenes


def _meant(tracks: Sequence[Trajectory], scenes: Scenes, around: Indices) -> Indices:
    """The samples (N,) for the middle one of three events (N, 3)."""
    given = around[:, 1]
    stops = np.array([_stop_for(track, *row) for track, row in zip(tracks, around, strict=True)])
    leads = [t.length[b] - t.length[a] for t, a, b in zip(tracks, given, stops, strict=True)]
    if min(leads) > max(_ON_THE_WAY, np.median(leads) / 4):
        return given
    poses = poses_at(tracks, np.stack([given, stops], axis=1))
    variance = Scatter.of(poses, plain_frames(scenes.first)).variances()[0].min(axis=0) + 1e-6
    return stops if variance[1] <= _TOLERATED_LOSS * variance[0] else given


def _stop_for(track: Trajectory, previous: int, event: int, following: int) -> int:
    """The stop that is slow, near the event and near an object."""
    reach = int(_LATENCY / track.period)
    first = max(event - reach, (previous + event + 1) // 2)
    last = min(event + reach, (event + following) // 2)
    if np.ptp(track.rest_around(event)) > 2:
        # A signal can have lagged onto a rest, unless it is known to be the command.
        last = first if is_command(track.demo) else event
    if last <= first:
        return event
    stops = track.stops[(first <= track.stops) & (track.stops <= last)]
    samples = np.r_[event, stops[track.speed[stops] < 0.8 * track.speed[first : last + 1].max()]]
    row = min(np.searchsorted(track.demo.time, track.time[previous]), len(track.demo.time) - 1)
    objects = np.reshape([frame[:3] for frame in track.demo.frames_at(int(row)).values()], (-1, 3))
    nearest = norm(track.points[samples, None, :3] - objects).min(axis=1, initial=REACH)
    metres = np.abs(track.length[samples] - track.length[event]) + 2 * nearest
    metres[0] -= _ON_THE_WAY  # A tie stays where it is.
    best = int(samples[(track.speed[samples] + metres / _LATENCY).round(6).argmin()])
    return (
        best if best == event else track.slowest_sample(max(best - 1, first), min(best + 1, last))
    )
