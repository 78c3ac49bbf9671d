"""The paper's segmentation: cuts at the centres of pauses in the action magnitude (Sec. IV-C)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tapas.arrays import Indices, norm
from tapas.config import SegmentationConfig
from tapas.errors import warn
from tapas.skills.scenes import Scenes
from tapas.skills.segment import Segment
from tapas.skills.segmentation.alignment import align_by_time
from tapas.skills.trajectory import Trajectory


def segment_at_pauses(
    tracks: Sequence[Trajectory], scenes: Scenes, config: SegmentationConfig
) -> list[Segment]:
    """Cut each demo at its pauses, and resample each skill's demos to their mean duration.

    Cuts are matched by their order, so all demos need equally many.
    """
    pauses = [find_pauses(track, config) for track in tracks]
    counts = [len(own) for own in pauses]
    if min(counts) < max(counts):
        warn(
            f"The demos pause {', '.join(map(str, counts))} times, so each is cut at its "
            f"{min(counts)} longest pauses. If those don't correspond, change "
            "segmentation.pause_speed or segmentation.pause_time."
        )
    pieces = [_pieces(t, own, min(counts)) for t, own in zip(tracks, pauses, strict=True)]
    return [align_by_time(skill, scenes) for skill in zip(*pieces, strict=True)]


def find_pauses(track: Trajectory, config: SegmentationConfig) -> Indices:
    """The first and last sample (P, 2) of each pause that is long enough and not near an end."""
    is_slow = norm(np.diff(track.points, axis=0)) < config.pause_speed * track.period
    pauses = np.flatnonzero(np.diff(np.r_[False, is_slow, False])).reshape(-1, 2)
    steps = pauses[:, 1] - pauses[:, 0]
    from_an_end = np.minimum(pauses[:, 0], len(is_slow) - pauses[:, 1])
    fewest, margin = (round(t / track.period) for t in (config.pause_time, config.pause_margin))
    return pauses[(steps >= fewest) & (from_an_end > margin)]


def _pieces(track: Trajectory, pauses: Indices, count: int) -> list[Trajectory]:
    """A demo, cut at the centres of its `count` longest `pauses`."""
    longest = np.argsort(pauses[:, 0] - pauses[:, 1], kind="stable")[:count]
    cuts = [0, *np.sort(pauses[longest].sum(axis=1) // 2), len(track.time) - 1]
    return [track.rows(np.arange(first, last + 1)) for first, last in pairwise(cuts)]
