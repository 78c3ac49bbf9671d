"""Skill segmentation: from whole demos to aligned demos of each skill (Sec. IV-C)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.config import SegmentationConfig
from tapas.demos.finger_moves import GIVE
from tapas.geometry import pose
from tapas.skills.handling import handling_of
from tapas.skills.scenes import Scenes
from tapas.skills.segment import Segment
from tapas.skills.segmentation.alignment import align_by_length, align_by_time
from tapas.skills.segmentation.cuts import find_cuts
from tapas.skills.segmentation.pauses import segment_at_pauses
from tapas.skills.trajectory import REACH, STANDSTILL, Trajectory, poses_at


def segment(
    tracks: Sequence[Trajectory], scenes: Scenes, config: SegmentationConfig
) -> list[Segment]:
    """Cut demos with the same gripper events where they agree."""
    if not config.enabled:
        return [align_by_time(tracks, scenes)]
    if config.cuts == "pauses":
        return segment_at_pauses(tracks, scenes, config)
    pauses = np.any([track.pauses for track in tracks], axis=0)
    cuts, events = find_cuts(tracks, scenes)
    # Where the demos' gripper does nothing, one that has to switch after another skill gets time.
    stands = [_waits_at_first(tracks)]
    stands += [
        bool(pauses[before]) if before != after else _is_steady(tracks, cuts[:, s + 1 : s + 3])
        for s, (before, after) in enumerate(pairwise(events))
    ]
    held = [_held(tracks, scenes, count) for count in range(events[-1] + 1)]
    handling = handling_of(tracks)
    return [
        replace(
            align_by_length(tracks, scenes, cuts[:, s : s + 2], own),
            held=held[e],
            handling=handling[e],
        )
        for s, (e, own) in enumerate(zip(events, pairwise([*stands, True]), strict=True))
    ]


def _held(tracks: Sequence[Trajectory], scenes: Scenes, events: int) -> Array | None:
    """How (N, 4) the hand holds the object that it took at the last of so many events."""
    if not events or not scenes.names or not tracks[0].closed[tracks[0].events[events - 1]]:
        return None
    hands = poses_at(tracks, np.array([track.events[[events - 1]] for track in tracks]))[:, 0]
    seen = pose.relative(hands, scenes.first)
    distances = norm(seen[..., :3]).max(axis=1)
    c = int(distances.argmin())
    return seen[c, :, 3:] if distances[c] < REACH and scenes.oriented[c] else None


def _waits_at_first(tracks: Sequence[Trajectory]) -> bool:
    """False if the demos get the gripper ready while they already move."""
    return any(
        abs(track.demo.gripper[0] - track.opening[min(int(leaves) + 2, len(track.time) - 1)]) < GIVE
        or leaves * track.period >= STANDSTILL
        for track in tracks
        for leaves in [track.rest_around(0)[1]]
    )


def _is_steady(tracks: Sequence[Trajectory], bounds: Indices) -> bool:
    """Whether most demos keep the gripper's command from the samples `bounds[:, 0]` to the next."""
    changes = [
        np.ptp(t.opening[max(a - 1, 0) : max(b, a + 1)])
        for t, (a, b) in zip(tracks, bounds, strict=True)
    ]
    return bool(np.median(changes) < GIVE)
