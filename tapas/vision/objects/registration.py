"""Fitting an object's points to a scene's, and judging the fit by what the cameras see."""

from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Indices, norm
from tapas.vision.objects.cloud import SAME_COLOUR, Cloud, closeness
from tapas.vision.objects.placement import Placement, turn
from tapas.vision.objects.scene import Scene

_MARGIN = 0.02
"""Metres around an object within which its surface must be seen to end."""
_NARROWING = 5
_SETTLED = 0.00005
"""Metres of motion in one step, below which a fit has converged."""
_SLIDING = 0.02
"""The weight of an offset along a surface, which mostly says where it happened to be sampled."""
_STIFFNESS = 1e-5
"""Square metres: a stretch of 10% costs as much as 0.3 mm at each point."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A placement, and the evidence for it.

    Attributes:
        found: the share of the object's points that the scene has too.
        missed: the share that is in view, but isn't there. The rest is hidden.
        explained: of the scene's points on and around the object, the share that it has too.
    """

    placement: Placement
    found: float
    missed: float
    explained: float

    @property
    def agreement(self) -> float:
        """From 0 to 1, how well object and scene agree as far as both can be seen."""
        return self.found / max(self.found + self.missed, 1e-9) * self.explained

    @property
    def merit(self) -> float:
        """For choosing among fits of one object: to see more of it is better."""
        return self.agreement * self.found**0.5


@dataclass(frozen=True, eq=False)
class Registration:
    """One object, `body`, and the points `seen` in a scene that could be its own.

    Attributes:
        coloured: whether colours must agree. Those of another instance needn't.
        turning: whether the yaw is fitted too.
    """

    body: Cloud
    seen: Cloud
    scene: Scene
    coloured: bool = True
    turning: bool = True

    def refined(
        self,
        placement: Placement,
        reach: float,
        points: int,
        *,
        patience: int = 0,
        stretching: bool = False,
    ) -> Placement:
        """Iterative closest points, in both directions, from a placement within `reach` metres.

        It narrows down in a few steps, and may then take `patience` more to converge.
        """
        own = self.body.sample(points)
        seen = self.seen[self._around(placement, 2 * reach, points)]
        if not len(seen):
            return placement
        corners = np.array([self.body.tree.mins, self.body.tree.maxes])
        least = float(np.median(seen.tolerance)) / 2
        narrowing = np.geomspace(max(reach, least), least, _NARROWING)
        for scale in np.r_[narrowing, [least] * patience]:
            shown = own[self.scene.look_at(placement.to_world(self.body.points[own]))[0]]
            partners = self.seen[
                self.seen.tree.query(placement.to_world(self.body.points[shown]))[1]
            ]
            back = self.body.tree.query(placement.to_object(seen.points))[1]
            pairs = np.r_[shown, back], Cloud.joined([partners, seen])
            before, placement = placement, self._improved(placement, *pairs, scale, stretching)
            if scale <= least and placement.distance_to(before, corners) < _SETTLED:
                break
        return placement

    def judged(self, placement: Placement, points: int = 600) -> Fit:
        """Compare the placed object with the scene, and the scene with it."""
        own = self.body[self.body.sample(points)]
        own = own.at(placement.to_world(own.points))
        found = self.seen.has(own, coloured=self.coloured)
        shown, empty = self.scene.look_at(own.points)
        shown &= self.scene.arm.has(own) < 0.5
        found *= np.where(empty, 0.5, 1)
        seen = self.seen[self._around(placement, _MARGIN, points)]
        had = self.body.has(seen.at(placement.to_object(seen.points)), coloured=self.coloured)
        explained = float(had.mean()) if len(had) else 0.0
        return Fit(placement, float(found.mean()), float(((1 - found) * shown).mean()), explained)

    def _around(self, placement: Placement, margin: float, most: int) -> Indices:
        """The rows of some of the scene's points that are near the placed object."""
        return self.body.rows_near(placement.to_object(self.seen.points), margin, most)

    def _improved(
        self, placement: Placement, rows: Indices, seen: Cloud, scale: float, stretching: bool
    ) -> Placement:
        """One Gauss-Newton step on pairs of the object's `rows` and the points `seen`."""
        body, axes = self.body, turn(placement.yaw)
        own, normals = body.points[rows] * placement.scale, body.normals[rows]
        offsets = (seen.points - placement.origin) @ axes - own
        across = (offsets * normals).sum(axis=1)
        along = norm(offsets - across[:, None] * normals)
        # Further along the surface than its samples lie apart, one cloud overhangs the other.
        overhang = along / (0.85 * np.maximum(seen.spacing, body.spacing[rows]))
        sliding = np.where(normals.any(axis=1), 1 - closeness(overhang**2), 1) + _SLIDING
        weights = 1 / (1 + (across**2 + np.minimum(sliding, 1) * along**2) / (2 * scale) ** 2) ** 2
        if self.coloured:
            weights *= closeness(norm(seen.colours - body.colours[rows]) / (1.5 * SAME_COLOUR))
        metric = normals[:, :, None] * normals[:, None] + sliding[:, None, None] * np.eye(3)
        jacobian = np.zeros((len(rows), 3, 6))  # by position, yaw, and log length and width
        jacobian[:, :, :3] = np.eye(3)
        jacobian[:, :2, 3] = own[:, 1::-1] * [-1, 1] * self.turning
        jacobian[:, :2, 4:] = own[:, :2, None] * np.eye(2) * stretching
        weighted = (metric @ jacobian * weights[:, None, None]).reshape(-1, 6)
        hessian = weighted.T @ jacobian.reshape(-1, 6) + 1e-9 * np.eye(6)
        hessian[4:, 4:] += _STIFFNESS * weights.sum() * np.eye(2)
        step = np.linalg.solve(hessian, weighted.T @ offsets.ravel())
        return replace(
            placement,
            origin=placement.origin + axes @ step[:3],
            yaw=placement.yaw + float(np.clip(step[3], -0.3, 0.3)),
            scale=placement.scale * np.exp(np.r_[np.clip(step[4:], -0.2, 0.2), 0]),
        )
