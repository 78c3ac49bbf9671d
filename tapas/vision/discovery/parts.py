"""Cutting a cloud into parts that may each move on their own."""

import numpy as np

from tapas.arrays import Indices, Mask
from tapas.vision.objects.cloud import VOXEL, Cloud

_LEVEL = 0.3
"""The share of a piece that must lie at one height, for it to be something that things stand on."""
_SMALLER = 0.7
"""The most of its support's outline that a load covers. What covers more is a wall of it."""


def parts_of(cloud: Cloud, gap: float) -> list[Indices]:
    """The rows of each connected piece, or of its base and its loads. The largest come first."""
    parts = []
    for piece in cloud.pieces(gap):
        loaded = _load(cloud[piece])
        parts.append(piece[~loaded])
        parts += [piece[loaded][rows] for rows in cloud[piece[loaded]].pieces(gap)]
    return sorted(parts, key=len, reverse=True)


def _load(piece: Cloud) -> Mask:
    z, nothing = np.sort(piece.points[:, 2]), np.zeros(len(piece), dtype=bool)
    ends = np.searchsorted(z, z + 2 * VOXEL)
    counts = ends - np.arange(len(z))
    if not piece.is_object_sized or counts.max() < _LEVEL * len(z):
        return nothing
    lowest = int((counts >= _LEVEL * len(z)).argmax())
    first = lowest + int(counts[lowest : ends[lowest]].argmax())
    above = piece.points[:, 2] > np.median(z[first : ends[first]]) + 2 * VOXEL
    if not piece[above].is_object_sized:
        return nothing
    load, whole = (
        np.ptp(points[:, :2], axis=0).prod() for points in (piece.points[above], piece.points)
    )
    return above if load < _SMALLER * whole else nothing
