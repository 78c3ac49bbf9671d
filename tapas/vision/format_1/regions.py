"""The things that stand on a table, from depth alone: where a match is refined.

Points are gathered in a height map, a grid seen from straight above. Unlike the picture, that looks
much the same wherever an object stands, and it keeps apart things that only hide each other.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array, Indices, Mask
from tapas.geometry.camera import RGBDImage

_CELL = 0.005
_RANGE = 2.0
"""Metres along the table from the camera, beyond which nothing is looked for."""
_FINGERS = 0.1
"""Metres. What is nearer to a wrist camera is the hand, which would merge with what lies below."""
_LEAST_STEP = 0.0035
"""Metres by which a thing must rise above what it stands on. Noisy depth needs more."""
_FEWEST_CELLS, _LONGEST = 10, 0.8
_LEAST_LEVEL = 0.12
"""The share of a region that must be level for other things to stand on it."""
_LEAST_TINT, _MOST_MARKS = 0.12, 8
_AROUND = np.ones((3, 3), dtype=bool)


@dataclass(frozen=True, eq=False)
class Region:
    """One thing, or several that touch.

    Attributes:
        pixels: (N,), sorted indices into the flattened image.
        points: (N, 3), in the world.
        edges: (E, 3), the upper edges: rims, ridges and the outline.
        height: metres from what it stands on to its top.
        pile: all the pixels of what it touches, its own included.
    """

    pixels: Indices
    points: Array
    edges: Array
    height: float
    pile: Indices

    @cached_property
    def top(self) -> float:
        """The world z of its highest part, less the noise."""
        z = self.edges[:, 2]
        return float(np.median(z[z > np.quantile(z, 0.98) - _LEAST_STEP]))

    @cached_property
    def size(self) -> Array:
        """Length, width and height (3,). The first two are the same at any yaw."""
        yaws = np.radians(np.arange(0, 180, 3))
        spans = np.ptp(self.edges[:, :2] @ np.array([np.cos(yaws), np.sin(yaws)]), axis=0)
        return np.array([spans.max(), spans.min(), self.height])

    def overlap(self, pixels: Indices) -> float:
        """The intersection over union with other pixels."""
        both = np.isin(self.pixels, pixels, kind="table").sum()
        return float(both / (len(self.pixels) + len(pixels) - both))


def find_regions(image: RGBDImage, *, marks: bool) -> list[Region]:
    """Each pile on the largest level surface, and each pile's base and what stands on that.

    With `marks`, also patches of another colour on that surface, such as a target or a sheet.
    """
    cloud = image.back_project().reshape(-1, 3)
    x, y = (np.abs(cloud[:, axis] - image.pose[axis]) for axis in (0, 1))
    near = np.flatnonzero((x < _RANGE) & (y < _RANGE) & (image.depth.ravel() > _FINGERS))
    if len(near) < 100:
        return []
    plane, noise = _table(cloud[near[:: max(len(near) // 5000, 1)]])
    heights, step = cloud @ plane[:3] + plane[3], max(_LEAST_STEP, 4.5 * noise)
    finder = _Finder(cloud, heights, step)
    regions = list(finder.above(near, 0.0))
    if marks:
        level = np.zeros(len(cloud), dtype=bool)
        level[near] = np.abs(heights[near]) < step
        found = (finder.region(pixels, 0.0, pixels) for pixels in _marks(image, level))
        regions += [region for region in found if region.size[1] > 4 * _CELL]
    return [region for region in regions if region.size[0] < _LONGEST]


def hidden_share(region: Region, image: RGBDImage) -> float:
    """How much of a region's outline borders on something taller, a hole or the picture's end."""
    from scipy import ndimage

    width = image.depth.shape[1]
    v, u = np.divmod(region.pixels, width)
    corner = np.array([u.min(), v.min()]) - 3
    mask = np.zeros((np.ptp(v) + 7, np.ptp(u) + 7), dtype=bool)
    mask[v - corner[1], u - corner[0]] = True
    around = np.argwhere(ndimage.binary_dilation(mask, iterations=2) & ~mask)[:, ::-1] + corner
    z = image.back_project(around)[:, 2]
    is_own = np.isin(around @ [1, width], region.pile)
    return float(np.mean(np.isnan(z) | ((z > region.top + _CELL) & ~is_own)))


def _table(points: Array) -> tuple[Array, float]:
    """The plane (4,) that gives heights over the commonest level, and the noise about it."""
    levels, counts = np.unique(np.round(points[:, 2] / 0.02), return_counts=True)
    design = np.column_stack([points[:, :2], np.ones(len(points))])
    fit, band = np.array([0, 0, 0.02 * levels[counts.argmax()]]), 0.02
    for _ in range(6):  # A calibration that is off by a degree tilts the table.
        on = np.abs(points[:, 2] - design @ fit) <= band
        fit = np.linalg.lstsq(design[on], points[on, 2], rcond=None)[0]
        noise = 1.48 * float(np.median(np.abs(points[on, 2] - design[on] @ fit)))
        band = max(3 * noise, 0.002)
    return np.array([-fit[0], -fit[1], 1.0, -fit[2]]), noise


def _marks(image: RGBDImage, level: Mask) -> list[Indices]:
    """The largest patches of `level` pixels with another hue than most. Shadows keep theirs."""
    from scipy import ndimage

    colours = image.rgb.reshape(-1, 3) + np.float32(10)
    hues = colours / (colours @ np.ones((3, 1), np.float32))
    tint = np.abs(hues - np.median(hues[level][::50], axis=0)) @ np.ones(3, np.float32)
    differs = (level & (tint > _LEAST_TINT)).reshape(image.depth.shape)
    labels = ndimage.label(ndimage.binary_opening(differs, _AROUND))[0].ravel()
    areas = np.bincount(labels)[1:]
    largest = np.argsort(-areas)[:_MOST_MARKS]
    return [np.flatnonzero(labels == n + 1) for n in largest if areas[n] >= 50]


@dataclass(frozen=True, eq=False)
class _Finder:
    """Every pixel's point (P, 3) and height over the table (P,), and the least step that counts."""

    cloud: Array
    heights: Array
    step: float

    def above(self, pixels: Indices, floor: float, pile: Indices | None = None) -> Iterator[Region]:
        """The regions among `pixels` that stand on the level `floor`."""
        for piece in self._pieces(pixels[self.heights[pixels] > floor + self.step]):
            whole = piece if pile is None else pile
            yield (region := self.region(piece, floor, whole))
            level = self._lowest_level(piece)
            if level is None:
                continue
            load = [part for part in self.above(piece, level, whole) if part.height > 3 * self.step]
            # What is as wide as its base is no load, but a vessel's wall.
            if load and all((part.size[:2] < 0.8 * region.size[:2]).any() for part in load):
                yield self.region(piece[self.heights[piece] <= level + self.step], floor, whole)
                yield from load

    def region(self, pixels: Indices, floor: float, pile: Indices) -> Region:
        from scipy import ndimage

        highest = self._highest(pixels)
        filled = highest >= 0
        surface = np.where(filled, self.heights[highest], floor - 1)
        # A gap within a surface is where something stands or hides it, and is no edge.
        bridged = np.where(ndimage.binary_fill_holes(filled) & ~filled, surface.max(), surface)
        falls = filled & (surface - ndimage.minimum_filter(bridged, 3) > 2 * self.step)
        # Which walls are seen depends on the viewpoint, so only their tops count.
        tops = falls & (ndimage.maximum_filter(surface, 3) - surface < 2 * self.step)
        edges = highest[tops if tops.sum() >= _FEWEST_CELLS else falls]
        height = max(float(np.quantile(self.heights[edges], 0.95)) - floor, 0.0)
        return Region(pixels, self.cloud[pixels], self.cloud[edges], height, pile)

    def _cells(self, pixels: Indices) -> tuple[tuple[Indices, Indices], tuple[int, int]]:
        """Each pixel's cell, and the shape of a grid that leaves a margin around them."""
        x, y = np.floor(self.cloud[pixels, :2] / _CELL).astype(int).T
        return (x - x.min() + 1, y - y.min() + 1), (np.ptp(x) + 3, np.ptp(y) + 3)

    def _highest(self, pixels: Indices) -> Indices:
        """The height map: each cell's highest pixel, or -1."""
        rising = pixels[np.argsort(self.heights[pixels])]
        cells, shape = self._cells(rising)
        ranks = np.full(shape, -1)
        np.maximum.at(ranks, cells, np.arange(len(rising)))
        return np.where(ranks >= 0, rising[ranks], -1)

    def _pieces(self, pixels: Indices) -> list[Indices]:
        from scipy import ndimage

        if not len(pixels):
            return []
        cells, shape = self._cells(pixels)
        filled = np.zeros(shape, dtype=bool)
        filled[cells] = True
        labels = ndimage.label(filled, _AROUND)[0]
        large = np.flatnonzero(np.bincount(labels[filled]) >= _FEWEST_CELLS)
        of_pixel = labels[cells]
        return [pixels[of_pixel == label] for label in large]

    def _lowest_level(self, pixels: Indices) -> float | None:
        highest = self._highest(pixels)
        tops = np.sort(self.heights[highest[highest >= 0]])
        ends = np.searchsorted(tops, tops + 0.7 * self.step)
        crowded = ends - np.arange(len(tops)) >= max(_LEAST_LEVEL * len(tops), 2 * _FEWEST_CELLS)
        if not crowded.any():
            return None
        lowest = tops[crowded.argmax()]
        return float(np.median(tops[(tops >= lowest) & (tops < lowest + 1.5 * self.step)]))
