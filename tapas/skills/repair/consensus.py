"""Making the demos agree on their gripper events, which anchor everything else."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.errors import warn
from tapas.skills.handling import is_empty, moved
from tapas.skills.repair.last_event import ending_like
from tapas.skills.repair.retries import without_retry
from tapas.skills.scatter import SAME
from tapas.skills.trajectory import Trajectory

_REPAIRED_VOTE = 0.8
"""What a demo counts without its failures: four that regrasp follow one that doesn't, and five
don't, as then it is more likely the task."""
_BEFORE_MOVING = 0.01
"""Metres of path within which a switch counts as preparation, not as part of the task."""

_Pattern = tuple[bool, int]
"""Whether the gripper starts closed, and how often it switches."""


def agree_on_events(tracks: Sequence[Trajectory]) -> list[Trajectory]:
    """Tracks with one sequence of gripper events. The others are repaired or set aside."""
    kept = list(tracks) if len(set(map(_pattern, tracks))) == 1 else _following_the_vote(tracks)
    if len(kept[0].events) and np.median([t.length[t.events[0]] for t in kept]) < _BEFORE_MOVING:
        return [_without_first_event(track) for track in kept]
    return kept


def _following_the_vote(tracks: Sequence[Trajectory]) -> list[Trajectory]:
    options = [_versions(track) for track in tracks]

    def rank(pattern: _Pattern) -> tuple[float, bool, int, bool]:
        """In a tie, using the gripper at all beats not using it, and then fewer events win."""
        votes = sum(own[pattern][1] for own in options if pattern in own)
        return round(votes, 6), pattern[1] > 0, -pattern[1], not pattern[0]

    agreed = max(map(_pattern, tracks), key=rank)
    usual, kept = [own[agreed][0] for own in options if agreed in own], []
    for track, own in zip(tracks, options, strict=True):
        if agreed in own:
            kept.append(own[agreed][0])
            if len(kept[-1].time) < len(track.time):
                warn(f"Repaired {track.label}: cut out a failed grasp or release that it repeats.")
        elif ended := next(filter(None, (ending_like(t, usual) for t, _ in own.values())), None):
            kept.append(ended)
            warn(
                f"Repaired {track.label}: it stops on the other side of the last grasp or release "
                "than most, and now ends as they do."
            )
        else:
            track.set_aside(
                f"its gripper {_describe(_pattern(track))}, but in the demos that are kept it "
                f"{_describe(agreed)}",
            )
    return kept


def _pattern(track: Trajectory) -> _Pattern:
    return bool(track.closed[0]), len(track.events)


def _describe(pattern: _Pattern) -> str:
    closed, events = pattern
    return (
        f"starts {'closed' if closed else 'open'} and switches {events} time{'s' * (events != 1)}"
    )


def _versions(track: Trajectory) -> dict[_Pattern, tuple[Trajectory, float]]:
    """The track itself and what it becomes as more and more is taken out, each with its vote."""
    found, vote = {}, 1.0
    while True:
        found[_pattern(track)] = track, vote
        if len(track.events):
            prepared = _without_first_event(track)
            found[_pattern(prepared)] = prepared, min(vote, _REPAIRED_VOTE) * _prepares(track)
        if (shorter := without_retry(track)) is None:
            return found
        track, has_failed = shorter
        vote = min(vote, _REPAIRED_VOTE) * has_failed


def _prepares(track: Trajectory) -> bool:
    """Whether the first switch only gets the hand ready: at once, to grasp, or as a fist."""
    event, following, *_ = *track.events, len(track.time) - 1
    if track.length[event] < _BEFORE_MOVING:
        return True
    if track.closed[0]:
        return len(track.events) > 1 and not moved(track, 0, event)
    if track.demo.width is not None and not is_empty(track, event, following):
        return False
    later = min(int(np.searchsorted(track.length, track.length[event] + 2 * SAME)), following)
    return not moved(track, 0, later) and bool(moved(track, later, following))


def _without_first_event(track: Trajectory) -> Trajectory:
    source = np.maximum(np.arange(len(track.time)), track.events[0])
    return replace(track, closed=track.closed[source], opening=track.opening[source])
