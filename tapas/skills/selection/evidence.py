"""Scoring candidate frames: how little the demos vary in each, and how unlikely it is a priori.

Costs and evidence are in nats.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, Mask, norm
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry
from tapas.skills.frame_weights import START_HANDICAP, distance_prior
from tapas.skills.frames import START_FRAME, WORLD_FRAME, Frame
from tapas.skills.scatter import SAME, Scatter, variances
from tapas.skills.scenes import START, WORLD
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.trajectory import AT_REST, REACH
from tapas.skills.variation import FLOORS, FREEDOMS, mixed_variances

_NEAR, _FAR = 0.05, 0.35
"""An object costs one for each `_NEAR` metres between it and the hand, up to `_FAR`."""
_START_COST, _WORLD_COST = 6.0, 7.0
_AXES_COST = {START: 1.5, WORLD: 2.5}
_PAIR_COST = 1.5
_HEAP_COST = 2.0
"""For one object, were it a heap. The more that lie together, the likelier they count as one."""


@dataclass(frozen=True, eq=False)
class Scores:
    """C candidates at B moments of a skill. The first candidate is its start.

    Attributes:
        variance: (2, C, B), of position and orientation.
        cost: (C,), the negative log prior.
        weight: (2,), the evidence that each e-fold reduction of a variance is worth.
        fixed: (C,), which candidates are in the same place in every demo.
    """

    scatter: Scatter
    variance: Array
    cost: Array
    weight: Array
    fixed: Mask

    @classmethod
    def of(
        cls, segment: Segment, candidates: Sequence[Candidate], ahead: Collection[str] = ()
    ) -> "Scores":
        """Look at the segment from every candidate. The hand soon goes to the objects `ahead`."""
        count, steps = segment.poses.shape[:2]
        hands = segment.poses[:, np.rint(np.linspace(0, steps - 1, max(7, steps // 8))).astype(int)]
        frames = [candidate.frame for candidate in candidates]
        origins = np.stack([candidate.poses for candidate in candidates])
        scatter, variance = Scatter.of(hands, origins), _variances(hands, origins, segment.held)
        distance = (scatter.distance.min(axis=1) + scatter.distance[:, -1]) / 2
        cost = _prior_costs(segment, frames, distance, ahead)
        _charge_for_symmetry(candidates, hands, variance, cost)
        is_object = np.array([frame != WORLD_FRAME for frame in frames])
        prior = 3 * distance_prior(scatter.distance, count) * is_object[:, None]
        prior[..., -1] = 0  # at the goal, distance is in the prior already
        variance += prior
        fixed = np.ptp(origins[..., :3], axis=1).max(axis=1) < AT_REST
        return cls(scatter, variance, cost, FREEDOMS * (count - 1) / 2, fixed)

    def goal(self) -> int:
        """The candidate that best explains the skill's end.

        An end may be vague in every frame, and far beyond where the hand was at the best one, as
        after a push. Then following that frame must earn its place: a fixed end at least stays
        among those that were shown.
        """
        best, variance = int(self._as_goal().argmin()), self.variance[0, :, -1]
        distance = self.scatter.distance[best]
        if variance[best] < SAME**2 or distance[-1] < distance.min() + REACH:
            return best
        fixed = self.fixed & (variance < START_HANDICAP * variance[[0, best]].min())
        fixed[0] = False
        return int(np.where(fixed, self.cost, np.inf).argmin()) if fixed.any() else best

    def _as_goal(self) -> Array:
        """The cost (C,) of explaining the skill's end by each candidate.

        The start may stand in for one factor: a hand can go to an object and keep its orientation.
        """
        at_end = self.variance[..., -1]
        by_start = START_HANDICAP * at_end[:, :1]
        cost = self.weight @ np.log(np.minimum(at_end, by_start)) + self.cost
        return np.where((at_end > by_start).all(axis=0), np.inf, cost)

    def beyond(self, chosen: list[int]) -> Array:
        """The log Bayes factor (C,) for adding each candidate to those chosen.

        Halfway between two objects both frames are vague, but their errors cancel. A third frame
        has to beat that blend.
        """
        variance = self.variance[:, chosen]
        share = 1 / variance / (1 / variance).sum(axis=1, keepdims=True)
        blend = np.einsum("rfb,fnbrx->nbrx", share[[0, 1, 1, 1]], self.scatter.deviations[chosen])
        left = np.minimum(variance.min(axis=1), variances(blend) + FLOORS[:, None])
        gain = np.log(np.maximum(left[:, None] / self.variance, 1))
        evidence = np.einsum("k,kcb->cb", self.weight, gain).max(axis=1) - self.cost
        evidence[chosen] = -np.inf
        return evidence


def _variances(hands: Array, frames: Array, held: Array | None = None) -> Array:
    return mixed_variances(pose.relative(frames[:, :, None], hands), held)


def _prior_costs(
    segment: Segment, frames: Sequence[Frame], distance: Array, ahead: Collection[str]
) -> Array:
    """How unlikely each frame is before looking at the demos: far, one of many, or contrived."""
    scenes = segment.scenes
    one_of_many = np.log(max(len(scenes.names), 1))
    oriented = dict(zip(scenes.names, scenes.oriented, strict=True))
    unmoved = dict(zip(scenes.names, scenes.unmoved(), strict=True))
    # What the hand is about to take is at hand, however far its origin is from its handle.
    distance = np.maximum(
        distance - [REACH * (f.origin in segment.handling.taken) for f in frames], 0
    )
    costs = np.minimum(distance, _FAR) / _NEAR + 0.1 * distance
    for c, frame in enumerate(frames):
        costs[c] += _HEAP_COST * (1 - np.log(1 + len(frame.among))) if frame.among else 0
        if frame == START_FRAME:
            costs[c] = _START_COST
        elif frame == WORLD_FRAME:
            costs[c] = _WORLD_COST if scenes.names else 0.0
        elif frame.toward and _is_a_push(segment, frame):
            costs[c] -= _PAIR_COST
        elif frame.toward:
            costs[c] += _PAIR_COST + (frame.toward not in ahead) * (1 + one_of_many)
        elif frame.axes != (frame.origin if oriented[frame.origin] else WORLD):
            costs[c] += _AXES_COST[frame.axes]
        elif unmoved[frame.origin]:  # it stands in for the world
            costs[c] = min(costs[c], _WORLD_COST + distance[c])
    return costs + one_of_many


def _is_a_push(segment: Segment, pair: Frame) -> bool:
    """Whether one of a pair is pushed most of the way to the other, so their direction matters."""
    scenes = segment.scenes
    both = [scenes.names.index(name) for name in (pair.origin, pair.toward)]
    before, after = (norm(np.subtract(*at[both, :, :3])) for at in (scenes.first, scenes.last))
    return bool(segment.handling.pushed & {pair.origin, pair.toward}) and all(after < before / 2)


def _charge_for_symmetry(
    candidates: Sequence[Candidate], hands: Array, variance: Array, cost: Array
) -> None:
    """Penalise a symmetric frame for the choice among its equivalent axes."""
    round_ones, predicted = [], []
    for c, candidate in enumerate(candidates):
        if candidate.predicted_axes is None:
            continue
        symmetry = parse_symmetry(candidate.frame.symmetry)
        if symmetry.axis is None:
            other_side = (
                quaternion.angle_between(candidate.predicted_axes, candidate.poses[:, 3:]) > 0.01
            )
            cost[c] += min(other_side.sum(), len(hands) - 1) * np.log(len(symmetry.turns))
        else:
            round_ones.append(c)
            predicted.append(pose.join(candidate.poses[:, :3], candidate.predicted_axes))
    if round_ones:
        variance[1, round_ones] = _variances(hands, np.stack(predicted))[1]
