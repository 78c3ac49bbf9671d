"""Where to cut the demos: at gripper events, then at the waypoints between them."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Indices
from tapas.skills.scenes import Scenes
from tapas.skills.segmentation.anchoring import anchored
from tapas.skills.segmentation.corrections import after_corrections
from tapas.skills.segmentation.waypoints import with_waypoints
from tapas.skills.trajectory import Trajectory


def find_cuts(tracks: Sequence[Trajectory], scenes: Scenes) -> tuple[Indices, Indices]:
    """The samples (N, S + 1) that bound S skills, and how many gripper events precede each skill.

    All tracks must have the same gripper events.
    """
    ends = np.array([[0, *track.events, len(track.time) - 1] for track in tracks])
    columns, events = [ends[:, :1]], []
    for stretch in range(ends.shape[1] - 1):
        bounds = with_waypoints(tracks, ends[:, stretch : stretch + 2])
        bounds = after_corrections(tracks, anchored(tracks, bounds, scenes.first), scenes.first)
        columns.append(bounds[:, 1:])
        events += [stretch] * (bounds.shape[1] - 1)
    return np.concatenate(columns, axis=1), np.array(events)
