"""Where a known object stands: its edges and descriptors, fitted to a region's.

Objects are taken to stand as they did in the demos, so the unknowns are a position and a yaw.
"""

from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array
from tapas.vision.format_1.outline import Candidate, Outline
from tapas.vision.format_1.regions import Region
from tapas.vision.objects.placement import Placement, turn
from tapas.vision.values import ROUND

_TOLERANCE = 0.005
"""Metres between two edges at which they begin to count as different."""
_YAWS = np.radians(np.arange(0, 360, 6))
_STARTS, _STEPS, _MOST_EDGES = 4, 8, 200
_DISTORTION_COST = 0.2
_RIGID_BONUS = 0.05
"""How much better a stretched fit must be, for the object to count as another instance."""


@dataclass(frozen=True, eq=False)
class EdgeFit(Placement):
    """A placement of a reference, and how well its edges agree with a region's.

    Attributes:
        explained: the share of the region's edges that the reference's come close to.
        covered: the reverse: the share of the reference's edges that were seen.
    """

    explained: float = 0.0
    covered: float = 0.0

    @property
    def fit(self) -> float:
        """Up to 1, how well the edges agree, less a charge for other proportions."""
        distortion = abs(np.log(self.scale[0] / self.scale[1]))
        return (self.explained + self.covered) / 2 - _DISTORTION_COST * float(distortion)


def centred(region: Region, yaw: float) -> tuple[EdgeFit, Array]:
    """The frame in the middle of the top of the box around a region, and the box's sides (2,)."""
    along = region.edges @ turn(yaw)
    low, high = along.min(axis=0), along.max(axis=0)
    middle = np.array([*(low + high)[:2] / 2, region.top])
    return EdgeFit(turn(yaw) @ middle, yaw, np.ones(3)), (high - low)[:2]


def register(reference: Outline, candidate: Candidate, *, whole: bool) -> EdgeFit:
    """The best placement. Only a region that is seen `whole` can be another instance."""
    problem = _Problem(reference, candidate)
    yaws = np.zeros(1) if reference.turns == ROUND else _YAWS
    boxes = [centred(candidate.region, yaw) for yaw in yaws]
    sides = np.ptp(reference.edges, axis=0)[:2]
    starts = [middle for middle, _ in boxes]
    if np.abs(candidate.region.size - reference.size)[:2].max() > 2 * _TOLERANCE or not whole:
        # With a part hidden or a neighbour touching, some corner of the box is still its own.
        corners = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) / 2
        starts += [
            replace(middle, origin=middle.to_world(np.r_[corner * (seen - sides), 0]))
            for middle, seen in boxes
            for corner in corners
        ]
    rigid = max(map(problem.refined, problem.best(starts)), key=problem.merit)
    if not whole:
        return rigid
    rise = (candidate.region.height + _TOLERANCE) / (reference.size[2] + _TOLERANCE)
    stretched = [
        replace(middle, scale=np.r_[(seen + 1e-4) / (sides + 1e-4), rise]) for middle, seen in boxes
    ]
    other = max(problem.best(stretched), key=problem.merit)
    return other if other.fit > rigid.fit + _RIGID_BONUS else rigid


class _Problem:
    def __init__(self, reference: Outline, candidate: Candidate) -> None:
        from scipy import spatial

        self._reference, self._candidate = reference, candidate
        edges = candidate.region.edges
        self._own, self._seen = _thinned(reference.edges), _thinned(edges)
        self._own_tree, self._seen_tree = (
            spatial.KDTree(reference.edges),
            spatial.KDTree(edges),
        )
        self._similarity = candidate.descriptors @ reference.descriptors.T

    def best(self, starts: list[EdgeFit]) -> list[EdgeFit]:
        """The few most promising placements that differ in yaw, with their scores."""
        moved = np.array([start.to_world(self._own[::3]) for start in starts])
        costs = np.minimum(self._seen_tree.query(moved)[0], 4 * _TOLERANCE).mean(axis=1)
        chosen: list[EdgeFit] = []
        for index in np.argsort(costs):
            if all(np.cos(starts[index].yaw - other.yaw) < 0.8 for other in chosen):
                chosen.append(starts[index])
        return [self._scored(placement) for placement in chosen[:_STARTS]]

    def refined(self, placement: EdgeFit) -> EdgeFit:
        """Iterative closest points in both directions, with less weight on distant pairs."""
        for reach in np.geomspace(3 * _TOLERANCE, _TOLERANCE, _STEPS):
            there, onto_seen = self._seen_tree.query(placement.to_world(self._own))
            back, onto_own = self._own_tree.query(placement.to_object(self._seen))
            own = np.vstack([self._own, self._own_tree.data[onto_own]])
            seen = np.vstack([self._seen_tree.data[onto_seen], self._seen])
            weights = 1 / (1 + (np.r_[there, back] / reach) ** 2) ** 2
            own_mean, seen_mean = (weights @ points / weights.sum() for points in (own, seen))
            moment = (own - own_mean).T * weights @ (seen - seen_mean)
            yaw = np.arctan2(moment[0, 1] - moment[1, 0], moment[0, 0] + moment[1, 1])
            yaw = 0.0 if self._reference.turns == ROUND else float(yaw)
            placement = replace(placement, origin=seen_mean - turn(yaw) @ own_mean, yaw=yaw)
        return self._scored(placement)

    def merit(self, placement: EdgeFit) -> float:
        """The fit, plus how alike the spots that it pairs look: that tells front from back."""
        spots = placement.to_object(self._candidate.spots)
        nearest = np.linalg.norm(spots[:, None] - self._reference.spots, axis=-1).argmin(axis=1)
        return placement.fit + float(self._similarity[np.arange(len(spots)), nearest].mean())

    def _scored(self, placement: EdgeFit) -> EdgeFit:
        from scipy import spatial

        own = placement.to_world(self._reference.edges)
        covered = _closeness(self._seen_tree.query(_thinned(own))[0]).mean()
        explained = _closeness(spatial.KDTree(own).query(self._seen)[0]).mean()
        return replace(placement, explained=float(explained), covered=float(covered))


def _closeness(distance: Array) -> Array:
    return 1 / (1 + (distance / _TOLERANCE) ** 4)


def _thinned(points: Array) -> Array:
    return points[:: -(-len(points) // _MOST_EDGES)]
