"""Modes: average only the demos that agree.

Two demos differ in kind where their mean would be a motion that neither showed: a grasp between
two grasps, or a path through what they pass on either side. So they may differ by little at a
grasp or release, and elsewhere by their distance from it and from the nearest object.
"""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from tapas.arrays import Array, Indices, norm, spread
from tapas.config import Config
from tapas.geometry import pose, quaternion
from tapas.skills.modes.grasps import grasps_of
from tapas.skills.scatter import SAME, SAME_TURN, squared_gaps
from tapas.skills.segment import Grouping, Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.tphmm.conditioning import condition_on_ends
from tapas.skills.tphmm.goal import fit_goal
from tapas.skills.variation import mixed_variances

_OPEN_SPACE = 0.1
"""Metres beyond which nothing is known to be free: not every obstacle is a frame."""
_MOMENTS = 13


def find_modes(
    segments: Sequence[Segment], frames: Sequence[Sequence[Candidate]], config: Config
) -> list[Grouping]:
    """For each skill, which demos end alike, and which also go there alike."""
    if not (config.segmentation.enabled and config.modes.enabled) or len(segments[0].poses) == 1:
        return [Grouping.of_one(len(segment.poses)) for segment in segments]
    closed = [segment.closed[0] for segment in segments]
    at_event = np.diff(closed, append=closed[-1]) != 0
    events = np.stack([segment.poses[:, -1, :3] for segment in segments])[at_event]
    landmarks = np.concatenate([segments[0].scenes.first[..., :3], events])
    excess = [
        _excess(segment, np.stack([c.poses for c in own]), landmarks, config)
        for segment, own in zip(segments, frames, strict=True)
    ]
    ends = [_clusters(at_end) for at_end, _ in excess]
    grasps = grasps_of(segments, frames)
    for grasp in grasps:
        # An approach leads to its own grasp, and a place follows it.
        for s in (*grasp.approach[:-1], *grasp.holding):
            ends[s] = _within(ends[grasp.approach[-1]], ends[s])
    turns = {grasp.turning: grasp.free_turn for grasp in grasps}
    return [
        Grouping(own, _within(own, _clusters(on_the_way)), turns.get(s, np.pi))
        for s, (own, (_, on_the_way)) in enumerate(zip(ends, excess, strict=True))
    ]


def _excess(segment: Segment, frames: Array, landmarks: Array, config: Config) -> Array:
    """How many times too much (2, N, N) each two demos differ: at the end, and on the way.

    They are compared in whichever of the `frames` (F, N, 7) explains each moment best.
    """
    steps = spread(segment.poses.shape[1], _MOMENTS)
    local = pose.relative(frames[:, :, None], segment.poses)
    shapes = condition_on_ends(local, segment.poses)[1][:, :, steps]
    best = mixed_variances(shapes).round(9).argmin(axis=1)
    positions = shapes[best[0], :, np.arange(len(steps)), :3]
    ends = segment.poses[:, -1, :3]
    positions[-1] = fit_goal(frames, ends, config.mixture.position_floor).misses(frames, ends)
    hands = segment.poses[:, steps, :3].swapaxes(0, 1)
    free = norm(hands - landmarks[:, None]).min(axis=0, initial=_OPEN_SPACE)
    free = np.minimum(free[:, :, None], free[:, None])
    excess = np.sqrt(squared_gaps(positions)) / (SAME + free)
    rotations = shapes[best[1, -1], :, -1, 3:]
    turns = quaternion.angle_between(rotations[:, None], rotations)
    turns /= SAME_TURN * (1 + free[-1] / _OPEN_SPACE)
    return np.stack([np.maximum(excess[-1], turns), excess[:-1].max(axis=0)])


def _clusters(excess: Array) -> Indices:
    """Labels (N,), such that the demos of two clusters differ too much on average."""
    if excess.max() <= 1:
        return np.zeros(len(excess), dtype=int)
    return fcluster(linkage(squareform(excess, checks=False), "average"), 1, "distance") - 1


def _within(coarse: Indices, fine: Indices) -> Indices:
    """Labels (N,) from zero that tell apart whatever either of two labellings does."""
    return np.unique(coarse * len(fine) + fine, return_inverse=True)[1]
