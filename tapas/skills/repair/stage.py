"""From recordings to demos that take the same steps with the same objects."""

from collections.abc import Sequence

from tapas.config import SegmentationConfig
from tapas.demos.demo import Demo
from tapas.skills.repair.consensus import agree_on_events
from tapas.skills.repair.endings import completed
from tapas.skills.repair.events import time_events
from tapas.skills.repair.flips import without_flicker, without_flips
from tapas.skills.repair.order import in_one_order
from tapas.skills.repair.readings import with_shared_frames, without_stale_rows
from tapas.skills.repair.slips import without_slips
from tapas.skills.scenes import Scenes
from tapas.skills.trajectory import Trajectory, trajectories_of


def repair(demos: Sequence[Demo], config: SegmentationConfig) -> tuple[list[Trajectory], Scenes]:
    """The demos that are learned from, and their scenes. Warns of all that it changes."""
    if not config.repair:
        tracks = with_shared_frames(trajectories_of(demos))
        return tracks, Scenes.of([track.demo for track in tracks])
    tracks = [without_flicker(track) for track in trajectories_of(demos)]
    tracks = with_shared_frames(without_stale_rows(tracks))
    if not config.enabled:
        return tracks, Scenes.of([track.demo for track in tracks])
    tracks = agree_on_events(tracks)
    scenes = Scenes.of([track.demo for track in tracks])
    for step in (time_events, in_one_order, without_flips, completed):
        tracks, scenes = step(tracks, scenes)
    return without_slips(tracks, scenes, len(demos))
