"""Skill segmentation: from whole demos to aligned demos of each skill (Sec. IV-C)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tapas.arrays import Indices
from tapas.config import SegmentationConfig
from tapas.demos.finger_moves import GIVE
from tapas.skills.scenes import Scenes
from tapas.skills.segment import Segment
from tapas.skills.segmentation.alignment import align_by_length, align_by_time
from tapas.skills.segmentation.cuts import find_cuts
from tapas.skills.trajectory import STANDSTILL, Trajectory


def segment(
    tracks: Sequence[Trajectory], scenes: Scenes, config: SegmentationConfig
) -> list[Segment]:
    """Cut demos with the same gripper events where they agree."""
    if not config.enabled:
        return [align_by_time(tracks, scenes)]
    pauses = np.any([track.pauses for track in tracks], axis=0)
    cuts, events = find_cuts(tracks, scenes)
    # Where the demos' gripper does nothing, one that has to switch after another skill gets time.
    stands = [_waits_at_first(tracks)]
    stands += [
        bool(pauses[before]) if before != after else _is_steady(tracks, cuts[:, s + 1 : s + 3])
        for s, (before, after) in enumerate(pairwise(events))
    ]
    return [
        align_by_length(tracks, scenes, cuts[:, s : s + 2], own)
        for s, own in enumerate(pairwise([*stands, True]))
    ]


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
