"""The images of all cameras as one point cloud, without the table and the arm."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array, Mask, norm
from tapas.geometry.camera import RGBDImage
from tapas.vision.objects.cloud import VOXEL, Cloud
from tapas.vision.objects.depth import DepthView, table_height

_HAND = 0.07
"""Metres from the tool centre point within which some of the hand is seen, if it is in view."""
_FINGERTIPS = 0.02
"""Metres by which the fingers may reach below the tool centre point."""
_HIDDEN_LINK = 0.03
"""Metres across which a piece that hangs in the air still belongs to the arm."""


@dataclass(frozen=True, eq=False)
class Scene:
    """What stands or lies on the table, or floats above it.

    Attributes:
        arm: what was left out as the arm. It may include some of what the hand touches.
        table: its world z, if one is in view.
        gap: metres. Samples that are closer belong to one piece.
    """

    views: Mapping[str, DepthView]
    cloud: Cloud
    arm: Cloud
    table: float | None
    gap: float

    @classmethod
    def of(cls, images: Mapping[str, RGBDImage], bounds: Array, hand: Array | None) -> "Scene":
        """Fuse what lies within `bounds` (2, 3), but for the arm whose `hand` is at a pose (7,)."""
        table = table_height(list(images.values()), bounds)
        views = {name: DepthView.of(image, bounds, table) for name, image in images.items()}
        pixels = (
            norm(i.pose[:3] - bounds.mean(axis=0)) / i.intrinsics[0, 0] for i in images.values()
        )
        gap = max(2 * VOXEL, 1.5 * max(pixels))
        cloud = Cloud.joined([view.cloud for view in views.values()]).averaged().without_specks()
        arm = np.zeros(len(cloud), dtype=bool) if hand is None else _arm(cloud, hand[:3], gap)
        return cls(views, cloud[~arm], cloud[arm], table, float(gap))

    @cached_property
    def pieces(self) -> list[Cloud]:
        """The connected pieces that could each be an object, the largest first."""
        pieces = (self.cloud[rows] for rows in self.cloud.pieces(self.gap))
        return [piece for piece in pieces if piece.is_object_sized]

    def supports(self, piece: Cloud) -> bool:
        """Whether a piece reaches down to the table."""
        return self.table is not None and piece.points[:, 2].min() < self.table + 2 * self.gap

    def look_at(self, points: Array) -> tuple[Mask, Mask]:
        """Which points (N, 3) a camera has in view, and which of those it sees to be empty."""
        shown, empty = np.any([view.look_at(points) for view in self.views.values()], axis=0)
        return shown, empty

    def lacks(self, cloud: Cloud) -> Mask:
        """Which samples (N,) lie in space that is seen empty, with no surface nearby."""
        return self.look_at(cloud.points)[1] & (self.cloud.has(cloud, coloured=False) < 0.5)


def _arm(cloud: Cloud, hand: Array, gap: float) -> Mask:
    """All that is joined to the hand above its fingertips: an object below them is not."""
    upper = cloud.points[:, 2] > hand[2] - _FINGERTIPS
    hanging = np.zeros(len(cloud), dtype=bool)
    for piece in cloud.pieces(gap):
        hanging[piece] = upper[piece].all()
    arm = _joined_to(hand, cloud, upper, gap)
    return arm | _joined_to(hand, cloud, arm | hanging, _HIDDEN_LINK)


def _joined_to(hand: Array, cloud: Cloud, among: Mask, gap: float) -> Mask:
    joined, rows = np.zeros(len(cloud), dtype=bool), np.flatnonzero(among)
    for piece in cloud[rows].pieces(gap):
        offsets = cloud.points[rows[piece]] - hand
        joined[rows[piece]] = norm(offsets).min() < _HAND and offsets[:, 2].max() > _FINGERTIPS
    return joined
