"""The hand's shapes, where a URDF lacks them."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, norm
from tapas.robot.obstacles import Obstacle, gap_between
from tapas.robot.parts import Part

_NAME = "the hand"
_RADIUS = 0.04
_COVERED = 0.02
"""Metres from a shape within which a point needs no rod."""


def given_hand(shapes: Sequence[Obstacle], link: int, tool: Array) -> list[Part]:
    """The `shapes` in the tip's frame, as parts of the `link` that is at `tool` (4, 4) in it."""
    tip, parts = np.linalg.inv(tool), [shape.part for shape in shapes]
    return [Part(_NAME, link, tip @ own.placement, own.points, own.radius) for own in parts]


def assumed_hand(last: Sequence[Part], link: int, place: Array, tool: Array) -> list[Part]:
    """A rod out to the tool, if that lies beyond the parts of the chain's `last` link.

    The tool is the `link` at `place` (4, 4) in that one, and at `tool` (4, 4) in the tip's frame.
    """
    point, tip = Part("", link, np.eye(4), np.zeros((1, 3))), place @ np.linalg.inv(tool)

    def nearest(frame: Array) -> tuple[float, Array]:
        gaps = [gap_between(part, part.placement, point, frame) for part in last]
        metres, _, spot = min(gaps, key=lambda gap: gap[0], default=(np.inf, None, frame[:3, 3]))
        return metres, spot

    if nearest(place)[0] < _COVERED:
        return []
    metres, spot = nearest(tip)
    root = np.linalg.solve(place, np.append(spot if metres > _COVERED else tip[:3, 3], 1))[:3]
    if (length := float(norm(root))) < 1e-9:
        return []
    radius = min(_RADIUS, length / 2)
    return [Part(_NAME, link, np.eye(4), np.outer([1, radius / length], root), radius)]
