"""Coloured point clouds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array, Indices, Mask, norm

VOXEL = 0.004
"""Metres between the points of a cloud, unless a pixel covers more."""
SAME_COLOUR = 0.1
"""The distance between two colours at which they begin to count as different."""
_ROUGHNESS = 0.004
"""Metres by which the calibration may part two measurements of one surface."""
_FEWEST, _LEAST_AREA, _LONGEST = 6, 3e-4, 0.9
"""What can be an object: its samples, the square metres that they cover, and its length."""


@dataclass(frozen=True, eq=False)
class Cloud:
    """N samples of surfaces.

    Attributes:
        points: (N, 3).
        colours: (N, 4), as `colours_of` gives them.
        spacing: (N,), metres to the next sample of the same surface.
        noise: (N,), metres: the standard deviation of the depth that they were measured with.
    """

    points: Array
    colours: Array
    spacing: Array
    noise: Array

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Indices | Mask) -> "Cloud":
        return Cloud(self.points[rows], self.colours[rows], self.spacing[rows], self.noise[rows])

    @classmethod
    def joined(cls, clouds: Sequence["Cloud"]) -> "Cloud":
        """All their samples."""
        keys = "points", "colours", "spacing", "noise"
        return cls(*(np.concatenate([getattr(cloud, key) for cloud in clouds]) for key in keys))

    @cached_property
    def tree(self) -> Any:
        """SciPy's k-d tree of the points."""
        from scipy import spatial

        return spatial.cKDTree(self.points, balanced_tree=False)

    @cached_property
    def tolerance(self) -> Array:
        """Metres (N,) within which another point lies on the same surface."""
        return np.hypot(_ROUGHNESS + 0.6 * self.spacing, 1.5 * self.noise)

    @cached_property
    def normals(self) -> Array:
        """Unit vectors (N, 3), of either sign. Zero where the surface is too sparse to tell."""
        gaps, rows = self.tree.query(self.points, k=np.arange(1, 17))
        close = gaps < np.maximum(3 * VOXEL, 1.5 * self.spacing)[:, None]
        around = self.points[np.where(close, rows, rows[:, :1])]
        weights = close[..., None] / close.sum(axis=1)[:, None, None]
        around = around - (weights * around).sum(axis=1, keepdims=True)
        axes = np.linalg.eigh((weights * around).transpose(0, 2, 1) @ around)[1]
        return axes[..., 0] * (close.sum(axis=1) >= 5)[:, None]

    @property
    def area(self) -> float:
        """Roughly, the square metres that the samples cover."""
        return float(np.square(self.spacing).sum())

    @property
    def is_too_large(self) -> bool:
        """Whether it is longer than any one object, and so belongs to the room."""
        return bool(len(self) and np.ptp(self.points, axis=0).max() > _LONGEST)

    @property
    def is_object_sized(self) -> bool:
        """Neither a speck of noise nor too large."""
        return len(self) >= _FEWEST and self.area > _LEAST_AREA and not self.is_too_large

    def at(self, points: Array) -> "Cloud":
        """The same samples at other points (N, 3)."""
        return Cloud(points, self.colours, self.spacing, self.noise)

    def averaged(self, cell: float = VOXEL) -> "Cloud":
        """One sample for each occupied cube of this side: the mean, so noise averages out."""
        _, group, counts = np.unique(
            cell_keys(self.points, cell), return_inverse=True, return_counts=True
        )
        columns = np.column_stack([self.points, self.colours, self.spacing, self.noise]).T
        means = np.array([np.bincount(group, column, len(counts)) / counts for column in columns]).T
        return Cloud(means[:, :3], means[:, 3:7], np.maximum(means[:, 7], cell), means[:, 8])

    def without_specks(self) -> "Cloud":
        """The samples that have neighbours, as those of a surface do."""
        if not len(self):
            return self
        return self[self.tree.query(self.points, k=[5])[0][:, 0] < 2.3 * self.spacing]

    def sample(self, most: int) -> Indices:
        """The rows of at most so many samples, drawn at random but always the same."""
        return self._shuffled[:most]

    @cached_property
    def _shuffled(self) -> Indices:
        return np.random.default_rng(0).permutation(len(self))

    def pieces(self, gap: float) -> list[Indices]:
        """The rows of each connected piece, the largest first. Gaps below `gap` don't part it."""
        from scipy import ndimage

        if not len(self):
            return []
        cells = tuple(((self.points - self.points.min(axis=0)) / gap).astype(int).T)
        filled = np.zeros(np.max(cells, axis=1) + 1, dtype=bool)
        filled[cells] = True
        labels = ndimage.label(filled, np.ones((3, 3, 3)))[0][cells]
        order = np.argsort(labels, kind="stable")
        found = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        return sorted(found, key=len, reverse=True)

    def has(self, other: "Cloud", *, coloured: bool = True) -> Array:
        """From 0 to 1 (M,), whether each of another cloud's samples is in this one too."""
        had = np.zeros(len(other))
        if not len(self):
            return had
        limit = 2 * self.tolerance.max()
        near = within(other.points, np.array([self.tree.mins - limit, self.tree.maxes + limit]))
        gaps, rows = self.tree.query(other.points[near], [1, 2, 3, 4], distance_upper_bound=limit)
        rows = np.minimum(rows, len(self) - 1)
        matched = closeness(gaps / self.tolerance[rows])
        if coloured:
            tints = norm(other.colours[near, None] - self.colours[rows])
            matched *= closeness(tints / SAME_COLOUR)
        had[near] = matched.max(axis=1)
        return had

    def has_colour(self, other: "Cloud") -> Mask:
        """Which of another cloud's samples (M,) have a colour that a fiftieth of this one has.

        Rarer ones come from edges, which blend with whatever is behind.
        """
        from scipy import spatial

        palette = spatial.cKDTree(self.colours[self.sample(200)])
        rank = [palette.n // 50 + 1]
        return (
            palette.query(other.colours, rank, distance_upper_bound=SAME_COLOUR)[0][:, 0] < np.inf
        )

    def rows_near(self, points: Array, margin: float, most: int | None = None) -> Indices:
        """The rows of those points (M, 3) within `margin` metres: all, or a random `most`."""
        box = np.array([self.tree.mins - margin, self.tree.maxes + margin])
        rows = np.flatnonzero(within(points, box))
        if most is not None:
            rows = np.random.default_rng(0).choice(rows, min(2 * most, len(rows)), replace=False)
        return rows[self.distance_to(points[rows], margin) < margin][:most]

    def distance_to(self, points: Array, limit: float = np.inf) -> Array:
        """Metres (M,) from points (M, 3) to the nearest sample. Infinite beyond `limit`."""
        return self.tree.query(points, distance_upper_bound=limit)[0]


def colours_of(rgb: NDArray[np.uint8]) -> Array:
    """(..., 4): the shares of red, green and blue, which shading keeps, and a little brightness."""
    lifted = rgb + np.float32(20)  # The hue of black is only noise.
    total = lifted @ np.ones((3, 1), np.float32)
    return np.concatenate([lifted / total, 0.07 * np.log(total)], axis=-1)


def cell_keys(points: Array, cell: float) -> Indices:
    """One integer (...,) for each cube of a grid that points (..., 3) fall into."""
    cells = np.floor(points / cell).astype(np.int64)
    return (cells[..., 0] << 32) + (cells[..., 1] << 16) + cells[..., 2]


def within(points: Array, bounds: Array) -> Mask:
    """Which points (N, 3) lie between two corners (2, 3)."""
    x, y, z = ((points[:, n] >= bounds[0, n]) & (points[:, n] <= bounds[1, n]) for n in range(3))
    return x & y & z


def closeness(ratio: Array) -> Array:
    """From 1 to 0, as a distance passes its tolerance. `ratio` is the one over the other."""
    return 1 / (1 + np.square(np.square(ratio)))
