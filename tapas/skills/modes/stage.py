"""Modes: average only the demos that agree.

Two demos differ in kind where their mean would be a motion that neither showed: a grasp between
two grasps, or a path through what they pass on either side. So they may differ by little at a
grasp or release, and elsewhere by their distance from it and from the nearest object.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, norm, spread
from tapas.config import Config
from tapas.geometry import pose, quaternion
from tapas.skills.modes.grasps import grasps_of
from tapas.skills.scatter import SAME, SAME_TURN, squared_gaps
from tapas.skills.scenes import START
from tapas.skills.segment import Grouping, Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.tphmm.conditioning import shapes_of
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
    closed = [segment.closed[0] * (not segment.handling.is_fist) for segment in segments]
    at_event = np.diff(closed, append=closed[-1]) != 0
    events = np.stack([segment.poses[:, -1, :3] for segment in segments])[at_event]
    landmarks = np.concatenate([segments[0].scenes.first[..., :3], events])
    ends, paths = [], []
    gaps: Array = np.zeros((2, 1, 1))
    for segment, own in zip(segments, frames, strict=True):
        steps = spread(segment.poses.shape[1], _MOMENTS)
        on_the_way, gaps = _gaps(segment, own, steps, gaps, config)
        hands = segment.poses[:, steps, :3].swapaxes(0, 1)
        free = norm(hands - landmarks[:, None]).min(axis=0, initial=_OPEN_SPACE)
        free = np.minimum(free[:, :, None], free[:, None])
        turn = SAME_TURN * (1 + free[-1] / _OPEN_SPACE)
        ends.append(
            _clusters(np.maximum(gaps[0] / np.hypot(_scatter(gaps[0]), free[-1]), gaps[1] / turn))
        )
        paths.append(_clusters((on_the_way / np.hypot(_scatter(on_the_way), free)).max(axis=0)))
    grasps = grasps_of(segments, frames)
    for grasp in (own for own in grasps if closed[own.holding[0]]):
        # An approach leads to its own grasp, and a place may make up for where that was.
        taken = ends[grasp.approach[-1]]
        if grasp.holding[-1] < len(segments) - 1:
            taken = _within(taken, ends[grasp.holding[-1]])
        for s in (*grasp.approach, *grasp.holding):
            ends[s] = _within(taken, ends[s])
    turns = {grasp.turning: grasp.free_turn for grasp in grasps}
    return [
        Grouping(own, _within(own, path), turns.get(s, np.pi))
        for s, (own, path) in enumerate(zip(ends, paths, strict=True))
    ]


def _gaps(
    segment: Segment, frames: Sequence[Candidate], steps: Indices, before: Array, config: Config
) -> tuple[Array, Array]:
    """Metres (B, N, N) between the demos' paths at `steps`, and metres and radians (2, N, N) at
    their ends, each in the frame that explains it best.

    An end that follows the skill's start keeps the differences that the skill `before` ended with.
    """
    origins, ends = np.stack([candidate.poses for candidate in frames]), segment.poses[:, -1, :3]
    local = pose.relative(origins[:, :, None], segment.poses)
    shapes = shapes_of(local, segment.poses)[:, :, steps]
    best = mixed_variances(shapes, segment.held).round(9).argmin(axis=1)
    on_the_way = squared_gaps(shapes[best[0], :, np.arange(len(steps)), :3])
    goal = fit_goal(origins, ends, config.mixture.position_floor)
    misses = goal.misses(origins, ends)
    # A blend of frames that fits only roughly may be averaging two modes.
    positions = misses if norm(misses).max() < SAME else local[goal.base, :, -1, :3]
    rotations = local[best[1, -1], :, -1, 3:]
    gaps = [
        np.sqrt(squared_gaps(positions)),
        quaternion.angle_between(rotations[:, None], rotations),
    ]
    follows = np.array([goal.base == 0, frames[best[1, -1]].frame.axes == START])
    return np.sqrt(on_the_way), np.hypot(gaps, follows[:, None, None] * before)


def _scatter(gaps: Array) -> Array:
    """Metres (..., 1, 1) of the `gaps` (..., N, N) that are a matter of degree and not of kind.

    That is more if no demo has a close neighbour, as their mean is then better than each of them.
    """
    nearest = np.median(np.sort(gaps, axis=-1)[..., 1:2], axis=-2, keepdims=True)
    return SAME + np.minimum(3 * nearest, SAME)


def _clusters(excess: Array) -> Indices:
    """Labels (N,), such that the demos of two clusters differ too much on average."""
    if excess.max() <= 1:
        return np.zeros(len(excess), dtype=int)
    from scipy.cluster.hierarchy import fcluster, linkage  # SciPy is slow to import

    return fcluster(linkage(excess[np.triu_indices(len(excess), 1)], "average"), 1, "distance") - 1


def _within(coarse: Indices, fine: Indices) -> Indices:
    """Labels (N,) from zero that tell apart whatever either of two labellings does."""
    return np.unique(coarse * len(fine) + fine, return_inverse=True)[1]
