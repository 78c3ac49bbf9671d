"""Making the demos agree on their gripper events, which anchor everything else."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import norm
from tapas.errors import warn
from tapas.geometry import pose
from tapas.skills.scatter import SAME_TURN
from tapas.skills.trajectory import REACH, Trajectory, unembed

_RETRY, _FAULT = 0.25, 0.02
"""How likely a demo is to repeat a grasp or release, and to go wrong in another way."""
_SAME_PLACE = 0.06
"""Metres between two attempts at one grasp or release."""
_LONGEST_RETRY = 0.5
"""Metres of path from a failed attempt to its repetition."""
_BEFORE_MOVING = 0.01
"""Metres of path within which a switch counts as preparation, not as part of the task."""


def agree_on_events(tracks: Sequence[Trajectory]) -> list[Trajectory]:
    """Tracks with one sequence of gripper events. The others are repaired or set aside."""
    options = [_repairs(track) for track in tracks]

    def likelihood(pattern: tuple[bool, int]) -> float:
        repairs = [(len(t.events) - pattern[1]) // 2 for t in tracks]
        chances = [
            _RETRY**r if pattern in o else _FAULT for r, o in zip(repairs, options, strict=True)
        ]
        return round(float(np.log(chances).sum()), 6)

    shown = Counter(_pattern(track) for track in tracks)
    agreed = max(shown, key=lambda p: (likelihood(p), shown[p], *_simple(p)))
    kept = []
    for track, repairs in zip(tracks, options, strict=True):
        if agreed not in repairs:
            track.set_aside(
                f"its gripper {_describe(_pattern(track))}, but in the demos that are kept it "
                f"{_describe(agreed)}",
            )
            continue
        kept.append(repairs[agreed])
        if len(kept[-1].time) < len(track.time):
            message = f"Repaired {track.label}: cut out a failed grasp or release that it repeats."
            warn(message)
    if agreed[1] and np.median([t.length[t.events[0]] for t in kept]) < _BEFORE_MOVING:
        return [_without_first_event(track) for track in kept]
    return kept


def _pattern(track: Trajectory) -> tuple[bool, int]:
    return bool(track.closed[0]), len(track.events)


def _simple(pattern: tuple[bool, int]) -> tuple[bool, int, bool]:
    """Breaks ties: using the gripper at all beats not using it, then fewer events win."""
    closed, events = pattern
    return events > 0, -events, not closed


def _describe(pattern: tuple[bool, int]) -> str:
    closed, events = pattern
    return (
        f"starts {'closed' if closed else 'open'} and switches {events} time{'s' * (events != 1)}"
    )


def _repairs(track: Trajectory) -> dict[tuple[bool, int], Trajectory]:
    """The track itself, and what it becomes as more and more slips are taken out."""
    found = {}
    version: Trajectory | None = track
    while version is not None:
        found[_pattern(version)] = version
        events = version.events
        # Nothing is held yet, so opening on the way is as good as starting open.
        if len(events) and (version.closed[0] or version.length[events[0]] < _BEFORE_MOVING):
            prepared = _without_first_event(version)
            found[_pattern(prepared)] = prepared
        version = _without_retry(version)
    return found


def _without_first_event(track: Trajectory) -> Trajectory:
    source = np.maximum(np.arange(len(track.time)), track.events[0])
    return replace(track, closed=track.closed[source], opening=track.opening[source])


def _without_retry(track: Trajectory) -> Trajectory | None:
    """Cut out the tightest loop from one event to the next of its kind in the same place."""
    failed, repeated = track.events[:-2], track.events[2:]
    detour = track.length[repeated] - track.length[failed]
    apart = norm(track.points[repeated, :3] - track.points[failed, :3])
    # A hand that turns what it holds, lets go and takes it again, is working.
    turns = pose.distance(unembed(track.points[failed]), unembed(track.points[track.events[1:-1]]))[
        1
    ]
    is_retry = (apart < _SAME_PLACE) & (detour < _LONGEST_RETRY) & (turns < SAME_TURN)
    detour = np.where(is_retry, detour, np.inf)
    if not np.isfinite(detour).any():
        return None
    first, last = failed[detour.argmin()], repeated[detour.argmin()]
    previous = np.r_[0, track.events][detour.argmin()]
    reach = min(REACH, track.length[first] - track.length[previous])
    bend = np.clip(1 - (track.length[first] - track.length[:first]) / reach, 0, 1)
    approach = track.points[:first] + bend[:, None] * (track.points[last] - track.points[first])
    kept = np.r_[:first, last : len(track.time)]
    points = np.concatenate([approach, track.points[last:]])
    return replace(track.rows(kept), points=points)
