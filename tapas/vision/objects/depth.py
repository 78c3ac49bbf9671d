"""What one camera's depth says: where the table is, what is on it, and which space is empty."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array, Mask, norm
from tapas.geometry import pose, quaternion
from tapas.geometry.camera import RGBDImage
from tapas.vision.objects.cloud import VOXEL, Cloud, closeness, colours_of, within

_LEAST_STEP = 0.003
"""Metres by which a thing must rise above the table. Noisy depth needs more."""
_LEAST_TINT = 0.09
"""How far from the table's hue a flat thing's must be. A patterned table needs more."""
_MOST_TILT = np.radians(2.5)
"""A table that seems tilted by less is level, and shows the error of the calibration."""
_ON_A_PLANE = 0.005
"""Metres from a first guess at the table, within which a point is taken to be on it."""
_FINGERS = 0.07
"""Metres. What is nearer to a camera is the hand that carries it."""
_GRAZING = 5
"""The slope, in depth per width of a pixel, beyond which a pixel hangs between two surfaces."""


@dataclass(frozen=True, eq=False)
class DepthView:
    """One image, with its camera's tilt corrected by the table.

    Attributes:
        cloud: what is on the table, or drawn on it.
        bare: (H, W), the pixels that show nothing but the table.
        flying: (H, W), those that lie between two surfaces or graze one, and so tell nothing.
        noise: metres, the standard deviation of a depth of 1 m. It grows with the depth's square.
    """

    image: RGBDImage
    cloud: Cloud
    bare: Mask
    flying: Mask
    noise: float

    @classmethod
    def of(cls, image: RGBDImage, bounds: Array, table: float | None) -> "DepthView":
        """Read what lies within `bounds` (2, 3), over a table at about the world z `table`."""
        image, noise = (image, 0.0) if table is None else _levelled(image, bounds, table)
        points, depth = points_of(image), image.depth.ravel()
        inside = within(points, bounds) & (depth > _FINGERS)
        heights = points[:, 2] - (-np.inf if table is None else table)
        # An error in depth moves a point along its ray, and so changes its height by a share.
        step = np.maximum(_LEAST_STEP, 4 * noise * depth * np.abs(image.pose[2] - points[:, 2]))
        level = np.abs(heights) <= step
        kept = (heights > step) | _tinted(image, level & inside)
        flying = _flying(image, noise)
        pixels = np.flatnonzero(kept & inside & ~flying.ravel())
        spacing = depth[pixels] / image.intrinsics[0, 0]
        colours = colours_of(image.rgb.reshape(-1, 3)[pixels])
        cloud = Cloud(points[pixels], colours, spacing, noise * depth[pixels] ** 2)
        return cls(image, cloud, (level & ~kept).reshape(flying.shape), flying, noise)

    def look_at(self, points: Array) -> tuple[Mask, Mask]:
        """Which points (N, 3) are in view, and which of those lie in space that is seen empty."""
        image, (height, width) = self.image, self.image.depth.shape
        local = (points - image.pose[:3]) @ self._axes
        z = np.maximum(local[:, 2], 1e-6)
        u, v = (local @ image.intrinsics[:2].T).T / z
        framed = (u >= 0) & (u < width - 1) & (v >= 0) & (v < height - 1) & (z > _FINGERS)
        u, v = np.where(framed, u, 0), np.where(framed, v, 0)
        slack = VOXEL + 2 * self.noise * z**2 + z / image.intrinsics[0, 0]
        pixel = (v + 0.5).astype(int), (u + 0.5).astype(int)
        shown = framed & (image.depth[pixel] > z - slack) & ~self.flying[pixel]
        return shown, shown & (self._clear[v.astype(int), u.astype(int)] > z + slack)

    @cached_property
    def _axes(self) -> Array:
        return quaternion.to_matrix(self.image.pose[3:])

    @cached_property
    def _clear(self) -> Array:
        """The depth (H - 1, W - 1) up to which all four pixels around a corner see nothing."""
        clear = np.where(self.bare, np.inf, np.nan_to_num(self.image.depth))
        clear = np.minimum(clear[1:], clear[:-1])
        return np.minimum(clear[:, 1:], clear[:, :-1])


def table_height(images: Sequence[RGBDImage], bounds: Array) -> float | None:
    """The world z of the widest level within `bounds` (2, 3), if anything is there."""
    samples = []
    for image in images:
        points = points_of(image, sparse=True)
        points = points[within(points, bounds)]
        samples.append(np.column_stack([points[:, 2], np.square(norm(points - image.pose[:3]))]))
    z, areas = np.concatenate(samples).T
    if len(z) < 100:
        return None
    z, total = np.sort(z), np.r_[0, areas[z.argsort()].cumsum()]
    ends = np.searchsorted(z, z + 0.015)
    first = int((total[ends] - total[:-1]).argmax())
    return float(np.median(z[first : ends[first]]))


def absence(images: Sequence[RGBDImage]) -> str:
    """What may have become of an object that none of the images shows."""
    from scipy import ndimage

    for image in images:
        measured = np.isfinite(image.depth)
        holes = ndimage.binary_fill_holes(measured) & ~measured
        if ndimage.binary_erosion(holes, iterations=2).any() or not measured.any():
            return "is missing, hidden or in a hole of the depth image"
    return "is missing or hidden"


def points_of(image: RGBDImage, *, sparse: bool = False) -> Array:
    """The world points (P, 3) of all pixels, or of some thousands."""
    height, width = image.depth.shape
    stride = max(round((height * width / 10_000) ** 0.5), 1) if sparse else 1
    to_world = quaternion.to_matrix(image.pose[3:]) @ np.linalg.inv(image.intrinsics)
    across = np.arange(0, width, stride)[:, None] * to_world[:, 0] + to_world[:, 2]
    down = np.arange(0, height, stride)[:, None, None] * to_world[:, 1]
    points = across.astype(np.float32) + down.astype(np.float32)
    points *= image.depth[::stride, ::stride, None]
    return points.reshape(-1, 3) + image.pose[:3]


def _levelled(image: RGBDImage, bounds: Array, table: float) -> tuple[RGBDImage, float]:
    """The image with a pose from which the table is level at `table`, and its noise at 1 m."""
    points = points_of(image, sparse=True)
    points = points[within(points, bounds)] - [*image.pose[:2], table]
    axis, drop = quaternion.to_matrix(image.pose[3:])[:, 2], image.pose[2] - table
    leverage = np.abs((points - [0, 0, drop]) @ axis * drop)
    design = np.column_stack([points[:, :2], np.ones(len(points))])
    plane, band, noise = _likeliest_plane(points), _ON_A_PLANE, 0.0
    for _ in range(8):
        on = np.abs(points[:, 2] - design @ plane) <= band
        if on.sum() < 50:
            return image, 0.0
        plane = np.linalg.lstsq(design[on], points[on, 2], rcond=None)[0]
        errors = np.abs(points[on, 2] - design[on] @ plane)
        noise = 1.48 * float(np.median(errors / np.maximum(leverage[on], 1e-3)))
        band = max(4.5 * float(np.median(errors)), band / 2, 0.001)
    if norm(plane[:2]) > _MOST_TILT:
        return image, noise
    turn = quaternion.exp(np.array([-plane[1], plane[0], 0.0]))
    position = image.pose[:3] - [0, 0, plane[2]]
    level = pose.join(position, quaternion.multiply(turn, image.pose[3:]))
    return RGBDImage(image.rgb, image.depth, image.intrinsics, level), noise


def _likeliest_plane(points: Array) -> Array:
    """Slopes and height (3,) near z = 0. Least squares would tilt to take in a board as well."""
    points = points[np.abs(points[:, 2]) < 0.03]
    points = points[:: len(points) // 1500 + 1]
    if not len(points):
        return np.zeros(3)
    tilts = np.linspace(-_MOST_TILT, _MOST_TILT, 15)
    slopes = np.stack(np.meshgrid(tilts, tilts), axis=-1).reshape(-1, 2)
    middle = points[:, :2].mean(axis=0)
    heights = points[:, 2] - slopes @ (points[:, :2] - middle).T
    levels = np.linspace(-0.015, 0.015, 16)
    support = [closeness(2 * (heights - z) / _ON_A_PLANE).sum(axis=1) for z in levels]
    level, best = np.unravel_index(np.argmax(support), np.shape(support))
    return np.r_[slopes[best], levels[level] - slopes[best] @ middle]


def _tinted(image: RGBDImage, level: Mask) -> Mask:
    """The `level` pixels (P,) with another hue than most. Shadows keep the table's."""
    tinted = np.zeros(len(level), dtype=bool)
    if level.any():
        hues = colours_of(image.rgb.reshape(-1, 3)[level])[:, :3]
        few = slice(None, None, -(-len(hues) // 5000))
        tint = norm(hues - np.median(hues[few], axis=0))
        tinted[level] = tint > max(_LEAST_TINT, 2 * float(np.quantile(tint[few], 0.7)))
    return tinted


def _flying(image: RGBDImage, noise: float) -> Mask:
    """Pixels (H, W) far from both neighbours in a row or a column: a blend of two surfaces."""
    depth = image.depth
    jump = np.float32(_GRAZING / image.intrinsics[0, 0]) * depth + np.float32(2 * noise) * depth**2
    flying = np.zeros(depth.shape, dtype=bool)
    for turn in (np.asarray, np.transpose):
        steps = np.abs(np.diff(turn(depth), axis=0))
        turn(flying)[1:-1] |= np.minimum(steps[1:], steps[:-1]) > turn(jump)[1:-1]
    return flying
