"""A pinhole camera's picture from a real one's, and its depth as another camera would see it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array, norm
from tapas.errors import FileError
from tapas.geometry import pose, quaternion
from tapas.geometry.camera import RGBDImage

_FISHEYE = ("equidistant", "fisheye")
_POLYNOMIAL = ("plumb_bob", "rational_polynomial", "")
_OVERLAP = 1.1
"""By which a depth pixel's footprint grows, so that a slanted surface gets no cracks."""
_WIDEST_FOOTPRINT = 12
"""Pixels."""


@dataclass(frozen=True, eq=False)
class Lens:
    """A `CameraInfo`, for one of its topics.

    Attributes:
        intrinsics: (3, 3), of the topic's own pixels, after any cropping and binning.
        size: its height and width.
        distortion: the coefficients of the `model`, in OpenCV's order.
    """

    intrinsics: Array
    size: tuple[int, int]
    model: str
    distortion: Array

    @classmethod
    def of(cls, info: Any, is_rectified: bool, topic: str) -> "Lens":
        """A rectified picture has the projection P, and a raw one K with the distortion D."""
        k, d, p = (np.array(getattr(info, n if hasattr(info, n) else n.upper())) for n in "kdp")
        if not k[0]:
            raise FileError(f"{topic} has no focal length: the camera was not calibrated.")
        if p[3] or p[7]:
            raise FileError(f"{topic} is the second camera of a stereo pair. Record the first.")
        intrinsics = p.reshape(3, 4)[:, :3] if is_rectified and p[0] else k.reshape(3, 3)
        roi, across, down = info.roi, max(info.binning_x, 1), max(info.binning_y, 1)
        intrinsics[:2, 2] -= [roi.x_offset, roi.y_offset]
        size = (roi.height or info.height) // down, (roi.width or info.width) // across
        distortion = np.zeros(0) if is_rectified else np.trim_zeros(d, "b")
        model = info.distortion_model
        if distortion.size > (4 if model in _FISHEYE else 8 if model in _POLYNOMIAL else 0):
            raise FileError(
                f"{topic} has the distortion {model} with {len(d)} values. Record rectified images."
            )
        model = "" if is_rectified else model
        return cls(intrinsics / [[across], [down], [1]], size, model, distortion)

    def undistorted(self, pixels: NDArray[Any], topic: str) -> NDArray[Any]:
        """Colours (H, W, 3) or a depth (H, W), as a pinhole of these intrinsics sees them."""
        from scipy.ndimage import map_coordinates

        if pixels.shape[:2] != self.size:
            raise FileError(
                f"{topic} has {pixels.shape[1]} x {pixels.shape[0]} pixels, but its camera_info is "
                f"for {self.size[1]} x {self.size[0]}."
            )
        if not self.distortion.size and self.model not in _FISHEYE:
            return pixels
        source = self._sources()
        if pixels.ndim == 2:  # A depth between two surfaces would be neither's.
            return map_coordinates(pixels, source, order=0, mode="grid-constant", cval=np.nan)
        channels = np.moveaxis(pixels, -1, 0)
        return np.dstack([map_coordinates(c, source, order=1, mode="nearest") for c in channels])

    def _sources(self) -> Array:
        """The row and column (2, H, W) at which the lens shows each pixel of the pinhole."""
        rows, columns = np.indices(self.size)
        ideal = np.stack([columns, rows, np.ones(self.size)])
        x, y, _ = np.tensordot(np.linalg.inv(self.intrinsics), ideal, 1)
        k = np.pad(self.distortion, (0, 8 - self.distortion.size))
        r2 = x**2 + y**2
        if self.model in _FISHEYE:
            radius = np.maximum(np.sqrt(r2), 1e-12)
            angle = np.arctan(radius)
            scale = angle / radius * np.polyval([*k[3::-1], 1], angle**2)
            x, y = scale * x, scale * y
        else:
            scale = np.polyval([k[4], k[1], k[0], 1], r2) / np.polyval([*k[:4:-1], 1], r2)
            x, y = (
                scale * x + 2 * k[2] * x * y + k[3] * (r2 + 2 * x**2),
                scale * y + 2 * k[3] * x * y + k[2] * (r2 + 2 * y**2),
            )
        return np.tensordot(self.intrinsics[[1, 0]], np.stack([x, y, ideal[2]]), 1)


def registered(depth: RGBDImage, colour: RGBDImage) -> RGBDImage:
    """The picture of `colour`, with the surfaces that `depth` measured from another place.

    Each depth pixel covers the colour pixels under its footprint, and the nearest surface wins.
    """
    relative = pose.relative(colour.pose, depth.pose)
    has_same_grid = depth.depth.shape == colour.depth.shape and np.allclose(
        depth.intrinsics, colour.intrinsics
    )
    if has_same_grid and norm(relative[:3]) < 1e-4 and norm(relative[4:]) < 1e-4:
        return RGBDImage(colour.rgb, depth.depth, colour.intrinsics, colour.pose)
    points = depth.back_project()
    z = (points - colour.pose[:3]) @ quaternion.to_matrix(colour.pose[3:])[:, 2]
    seen = z > 0
    turn = np.abs(quaternion.to_matrix(relative[3:])[:2, :2])
    zoom = colour.intrinsics.diagonal()[:2] * (turn @ (1 / depth.intrinsics.diagonal()[:2]))
    footprints = np.minimum(_OVERLAP * zoom * (depth.depth / z)[seen, None], _WIDEST_FOOTPRINT)
    nearest = _nearest(colour.project(points[seen]), footprints, z[seen], *colour.depth.shape)
    return RGBDImage(colour.rgb, nearest, colour.intrinsics, colour.pose)


def _nearest(centres: Array, sizes: Array, z: Array, height: int, width: int) -> Array:
    """The least `z` (N,) of the rectangles (N, 2) over each pixel, or infinity."""
    first = np.ceil(centres - sizes / 2).clip(0, [width, height]).astype(int)
    last = np.floor(centres + sizes / 2).clip(-1, [width - 1, height - 1]).astype(int)
    nearest = np.full(height * width, np.inf)
    for step in np.ndindex(*(last - first + 1).max(axis=0, initial=0)):
        covered = (first + step <= last).all(axis=1)
        np.minimum.at(nearest, (first[covered] + step) @ [1, width], z[covered])
    return nearest.reshape(height, width)
