"""The faults of a stereo depth camera such as a RealSense, added to an exact picture."""

import math
import zlib

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from tapas.arrays import Array
from tapas.geometry import pose, quaternion
from tapas.geometry.camera import RGBDImage

NOISE_AT_1_M, NOISE_FLOOR = 0.0025, 0.0005
"""Metres of standard deviation. The first grows with the square of the depth."""
BASELINE = 0.05
"""Metres from the imager that gives the picture to the one on its right."""
POSITION_ERROR, ROTATION_ERROR = 0.003, math.radians(0.5)
"""Of the calibration."""

_WINDOW, _SHARED = 2.0, 0.7
"""Matching shares this part of the noise's variance among neighbours, so many pixels apart."""
_GRAZING = math.radians(70), math.radians(85)
"""Angles from a surface's normal at which holes begin, and at which nothing is left."""
_BLOB_SIZE, _BLOB_SHARE = 4.0, 0.015
"""Holes without a geometric cause, as from glare: their pixels of radius, and part of a picture."""
_EDGE = 0.04
"""The step between neighbouring pixels that makes an edge, as a part of the depth."""
_FLYING, _LOST = 0.35, 0.25
"""The parts of an edge's pixels that land between its two sides, and that get no depth."""

Mask = NDArray[np.bool_]


def with_stereo_depth(image: RGBDImage, rng: np.random.Generator) -> RGBDImage:
    """The picture with noise, holes and flying pixels in its depth."""
    exact = image.depth.astype(np.float64)
    nearest, farthest = _range_around(exact)
    # On a slope, however steep, a pixel lies midway between its neighbours.
    edge = np.abs(nearest + farthest - 2 * exact) > _EDGE * exact
    luck = rng.random(exact.shape)
    between = nearest + rng.random(exact.shape) * (farthest - nearest)
    flying = edge & (luck < _FLYING)
    depth = np.where(flying, between, exact)

    shared, own = _smooth_noise(exact.shape, _WINDOW, rng), rng.standard_normal(exact.shape)
    noise = math.sqrt(_SHARED) * shared + math.sqrt(1 - _SHARED) * own
    depth += np.hypot(NOISE_FLOOR, NOISE_AT_1_M * depth**2) * noise

    chance = np.interp(_incidence(image), _GRAZING, (0, 1))
    grazing = ~edge & (special.ndtr(_smooth_noise(exact.shape, _WINDOW, rng)) < chance)
    blobs = special.ndtr(_smooth_noise(exact.shape, _BLOB_SIZE, rng)) < _BLOB_SHARE
    shadow = ~flying & _hidden_from_the_right(exact, image.intrinsics[0, 0])
    depth[grazing | blobs | shadow | (edge & (luck > 1 - _LOST)) | (depth <= 0)] = np.nan
    return RGBDImage(image.rgb, depth, image.intrinsics, image.pose)


def miscalibrated(image: RGBDImage, camera: str, seed: int) -> RGBDImage:
    """The picture with a pose that is off, in a direction that the camera's name and `seed` fix.

    The error is constant in the camera's own frame, as that of a hand-eye calibration is.
    """
    directions = np.random.default_rng([seed, zlib.crc32(camera.encode())]).normal(size=(2, 3))
    shift, axis = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    error = pose.join(POSITION_ERROR * shift, quaternion.exp(ROTATION_ERROR * axis))
    return RGBDImage(image.rgb, image.depth, image.intrinsics, pose.compose(image.pose, error))


def _smooth_noise(shape: tuple[int, ...], pixels: float, rng: np.random.Generator) -> Array:
    """Unit normal noise that is correlated over about so many pixels."""
    smooth = ndimage.gaussian_filter(rng.standard_normal(shape), pixels, mode="wrap")
    return smooth * 2 * math.sqrt(math.pi) * pixels


def _range_around(depth: Array) -> tuple[Array, Array]:
    """The least and the greatest measured depth among each pixel and its eight neighbours."""
    missing = np.isnan(depth)
    nearest = ndimage.minimum_filter(np.where(missing, np.inf, depth), 3)
    farthest = ndimage.maximum_filter(np.where(missing, 0, depth), 3)
    return np.where(missing, np.nan, nearest), np.where(missing, np.nan, farthest)


def _incidence(image: RGBDImage) -> Array:
    """The angle (H, W) between each pixel's ray and its surface's normal, or 0 if unknown."""
    rays = image.back_project() - image.pose[:3]
    normals = np.cross(*np.gradient(rays, axis=(0, 1)))
    across = np.linalg.norm(np.cross(rays, normals), axis=-1)
    return np.nan_to_num(np.arctan2(across, np.abs((rays * normals).sum(axis=-1))))


def _hidden_from_the_right(depth: Array, focal: float) -> Mask:
    """Where something nearer keeps the second imager from seeing the same point."""
    column = np.arange(depth.shape[1]) - focal * BASELINE / depth
    covered_from = np.fmin.accumulate(column[:, ::-1], axis=1)[:, ::-1]
    return column > covered_from + 0.5
