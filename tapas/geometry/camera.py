"""A calibrated RGB-D image, in OpenCV's camera convention."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tapas.arrays import Array
from tapas.errors import DataError
from tapas.geometry import quaternion
from tapas.validation import checked_numbers, checked_pose


@dataclass(frozen=True, eq=False, init=False)
class RGBDImage:
    """What one camera saw at one moment.

    The camera looks along its +z, with +x to the right of the picture and +y down. A pixel is
    (u, v) = (column, row), and whole numbers are pixel centres.

    Attributes:
        rgb: (H, W, 3), uint8.
        depth: (H, W), float32, metres along the camera's z. NaN where nothing was measured;
            zero and infinity are read as that too.
        intrinsics: (3, 3), [[fx, s, cx], [0, fy, cy], [0, 0, 1]] with positive focal lengths.
        pose: (7,), the camera in the world frame.
    """

    rgb: NDArray[np.uint8]
    depth: NDArray[np.float32]
    intrinsics: Array
    pose: Array

    def __init__(
        self, rgb: ArrayLike, depth: ArrayLike, intrinsics: ArrayLike, pose: ArrayLike
    ) -> None:
        colours = _checked_rgb(rgb)
        vars(self).update(
            rgb=colours,
            depth=_checked_depth(depth, colours.shape[:2]),
            intrinsics=_checked_intrinsics(intrinsics),
            pose=checked_pose(pose, "the camera's pose"),
        )

    def back_project(self, pixels: ArrayLike | None = None) -> Array:
        """World points (..., 3) seen at pixels (..., 2), or (H, W, 3) for the whole image.

        The depth is the nearest pixel's. A point is NaN if it has none or is outside the image.
        """
        height, width = self.depth.shape
        if pixels is None:
            pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1)
        uv = _with_last_axis(pixels, 2, "pixels")
        nearest = np.floor(uv + 0.5)
        inside = ((nearest >= 0) & (nearest < [width, height])).all(axis=-1)
        index = np.where(inside[..., None], nearest, 0).astype(int)
        depth = np.where(inside, self.depth[index[..., 1], index[..., 0]], np.nan)
        inverse = np.linalg.inv(self.intrinsics)
        local = (uv @ inverse[:, :2].T + inverse[:, 2]) * depth[..., None]
        return local @ quaternion.to_matrix(self.pose[3:]).T + self.pose[:3]

    def project(self, points: ArrayLike) -> Array:
        """Pixels (..., 2) of world points (..., 3), hidden or not. NaN behind the camera."""
        world = _with_last_axis(points, 3, "points")
        scaled = (world - self.pose[:3]) @ quaternion.to_matrix(self.pose[3:]) @ self.intrinsics.T
        return scaled[..., :2] / np.where(scaled[..., 2:] > 0, scaled[..., 2:], np.nan)

    def __repr__(self) -> str:
        return f"RGBDImage({self.depth.shape[1]} x {self.depth.shape[0]})"


def checked_images(images: Mapping[str, RGBDImage], what: str) -> dict[str, RGBDImage]:
    """Images by camera name. `what` is their name in the error."""
    if not isinstance(images, Mapping) or not all(
        isinstance(name, str) and isinstance(image, RGBDImage) for name, image in images.items()
    ):
        raise DataError(f"{what} must map camera names to tapas.vision.RGBDImage.")
    return dict(images)


def _checked_rgb(values: ArrayLike) -> NDArray[np.uint8]:
    rgb = np.array(values)
    if rgb.dtype != np.uint8 or rgb.ndim != 3 or rgb.shape[2] != 3 or not rgb.size:
        raise DataError(f"rgb is {rgb.dtype} of shape {rgb.shape}. It must be uint8, (H, W, 3).")
    rgb.flags.writeable = False
    return rgb


def _checked_depth(values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float32]:
    given = np.asarray(values)
    if given.dtype.kind != "f":
        raise DataError(
            f"depth is {given.dtype}. It must be floating point, in metres: "
            "multiply a sensor's raw values by its depth scale."
        )
    if given.shape != shape:
        raise DataError(f"depth has shape {given.shape}, but the rgb image needs {shape}.")
    if (given < 0).any():
        raise DataError("depth has negative values. It is the distance along the camera's +z.")
    depth = np.where(np.isfinite(given) & (given > 0), given, np.nan).astype(np.float32)
    depth.flags.writeable = False
    return depth


def _checked_intrinsics(values: ArrayLike) -> Array:
    matrix = checked_numbers(values, "intrinsics")
    if matrix.shape != (3, 3) or not np.allclose([matrix[1, 0], *matrix[2]], [0, 0, 0, 1]):
        raise DataError(
            f"intrinsics are {matrix.tolist()}. They must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]]."
        )
    if min(matrix[0, 0], matrix[1, 1]) <= 0:
        raise DataError(
            f"The focal lengths are {matrix[0, 0]:g} and {matrix[1, 1]:g}. They must be positive: "
            "turn the camera's pose so that +x points right and +y down in the picture."
        )
    return matrix


def _with_last_axis(values: ArrayLike, size: int, what: str) -> Array:
    array = np.asarray(values, dtype=np.float64)
    if array.shape[-1:] != (size,):
        raise DataError(f"{what} have shape {array.shape}. They must be (..., {size}).")
    return array
