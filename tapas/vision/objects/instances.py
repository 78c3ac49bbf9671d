"""An object of another size or colour: its shape is stretched onto a piece of the scene."""

import numpy as np

from tapas.arrays import Indices, norm
from tapas.vision.objects.cloud import Cloud
from tapas.vision.objects.placement import Placement, box_around, heading
from tapas.vision.objects.registration import Fit, Registration
from tapas.vision.objects.scene import Scene
from tapas.vision.objects.search import likeliest
from tapas.vision.objects.shape import Shape
from tapas.vision.values import ROUND

_SIZE_SPREAD = 0.55
"""The standard deviation of the logarithm of a side, among objects of one kind."""
_THIN = 0.01
"""Metres. Thinner things don't differ in thickness as far as a camera can tell."""


def hangs(shape: Shape, placement: Placement, scene: Scene) -> bool:
    """Whether an object that always stood at one height has left it, with nothing to stand on.

    Then it is the top of a taller or shorter one.
    """
    if np.ptp(shape.places[:, 2]) > _THIN or abs(placement.origin[2] - shape.usual_height) < _THIN:
        return False
    foot, around = placement.origin[2] - shape.size[2], scene.cloud.points
    reach = norm(placement.to_object(around)[:, :2]) / (norm(shape.size[:2]) / 2)
    beside = around[(reach > 1.2) & (reach < 2), 2]
    levels = np.r_[beside, [] if scene.table is None else [scene.table]]
    return not (np.abs(levels - foot) < _THIN).any()


def stacks(cloud: Cloud, gap: float) -> list[Indices]:
    """The rows of each thing. What is over a piece joins it: steep walls don't show from above."""
    pieces = [rows for rows in cloud.pieces(gap) if cloud[rows].is_object_sized]
    found: list[Indices] = []
    for rows in sorted(pieces, key=lambda rows: cloud.points[rows, 2].min()):
        middle = cloud.points[rows, :2].mean(axis=0)
        for n, below in enumerate(found):
            footprint = cloud.points[below, :2]
            if ((footprint.min(axis=0) < middle) & (middle < footprint.max(axis=0))).all():
                found[n] = np.r_[below, rows]
                break
        else:
            found.append(rows)
    return found


def stretched(shape: Shape, piece: Cloud, scene: Scene) -> Fit | None:
    """The best fit to all of a piece, unless the two differ too much in size.

    A view from above hardly shows a height, so the piece is taken to reach down as in the demos.
    """
    turning = shape.turns != ROUND
    own, sides = box_around(shape.cloud.points, 0.0)
    foot = shape.usual_height - sides[2]
    problem = Registration(shape.cloud, piece, scene, coloured=False, turning=turning)
    fits = []
    for yaw in heading(piece.points) + np.pi / 2 * np.arange(4) if turning else [0.0]:
        top, seen = box_around(piece.points, yaw)
        seen[2] = top.origin[2] - foot
        rough = Placement(top.origin, yaw, np.maximum(seen, _THIN) / np.maximum(sides, _THIN))
        start = Placement(rough.to_world(-own.origin), yaw, rough.scale)
        if plausibility(start) > 0.5:
            fits.append(
                problem.judged(problem.refined(start, 0.015, 500, patience=5, stretching=True))
            )
    weighted = [
        Fit(f.placement, f.found, f.missed, f.explained * plausibility(f.placement)) for f in fits
    ]
    return fits[weighted.index(likeliest(weighted, shape.placements))] if fits else None


def plausibility(placement: Placement) -> float:
    """From 1 to 0, as a stretch goes beyond how objects of one kind differ."""
    return float(np.exp(-np.square(np.log(placement.scale) / _SIZE_SPREAD).sum() / 2))
