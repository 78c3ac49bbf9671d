"""Skill segmentation: from whole demos to aligned demos of each skill (Sec. IV-C)."""

from collections.abc import Sequence
from itertools import pairwise

from tapas.config import SegmentationConfig
from tapas.demos.demo import Demo
from tapas.skills.scenes import Scenes
from tapas.skills.segment import Segment
from tapas.skills.segmentation.alignment import align_by_length, align_by_time
from tapas.skills.segmentation.consensus import agree_on_events, set_aside
from tapas.skills.segmentation.cuts import find_cuts
from tapas.skills.segmentation.endings import completed
from tapas.skills.segmentation.events import is_steady, time_events, waits_at_first
from tapas.skills.segmentation.outliers import worst_outlier
from tapas.skills.trajectory import Trajectory, trajectories_of

_MOST_OUTLIERS = 10
"""Each costs another pass, and more than a few mean that the demos differ on purpose."""


def segment(demos: Sequence[Demo], config: SegmentationConfig) -> list[Segment]:
    """Cut the demos where they agree. Warns of any that it repairs or sets aside."""
    tracks, scenes = trajectories_of(demos), Scenes.of(demos)
    if not config.enabled:
        return [align_by_time(tracks, scenes)]
    tracks = agree_on_events(tracks)
    tracks = completed(tracks, scenes.first[:, [track.index for track in tracks]])
    segments = _cut_and_align(tracks, scenes)
    for _ in range(min(_MOST_OUTLIERS, (len(tracks) - 1) // 2)):
        outlier = worst_outlier(segments)
        if outlier is None:
            break
        begin, end = segments[outlier.skill].spans[outlier.row] - tracks[outlier.row].time[0]
        reason = f"between {begin:.1f} s and {end:.1f} s it {outlier.reason}"
        set_aside(tracks.pop(outlier.row), reason)
        segments = _cut_and_align(tracks, scenes)
    return segments


def _cut_and_align(tracks: Sequence[Trajectory], scenes: Scenes) -> list[Segment]:
    scenes = scenes.of_demos([track.index for track in tracks])
    tracks, pauses = time_events(tracks, scenes)
    cuts, events = find_cuts(tracks, scenes)
    # Where the demos' gripper does nothing, one that has to switch after another skill gets time.
    stands = [waits_at_first(tracks)]
    stands += [
        bool(pauses[before]) if before != after else is_steady(tracks, cuts[:, s + 1 : s + 3])
        for s, (before, after) in enumerate(pairwise(events))
    ]
    return [
        align_by_length(tracks, scenes, cuts[:, s : s + 2], own)
        for s, own in enumerate(pairwise([*stands, True]))
    ]
