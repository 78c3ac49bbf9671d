"""The paper's keypoints (Sec. IV-F): one descriptor each, found again as the most similar pixel."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices
from tapas.errors import ConfigError
from tapas.geometry.camera import RGBDImage
from tapas.vision.config import VisionConfig
from tapas.vision.encoder import Descriptors, Vectors
from tapas.vision.segmenter import segment
from tapas.vision.values import ROUND, Match, Reference
from tapas.vision.view import describe, scaled

_MOST_PROMPTS = 40
_LARGEST_MASK = 0.25
"""The share of the image beyond which a mask is the table or the room."""
_TOO_CLOSE = 0.05
"""The lead that the best match needs over another peak."""
_ELSEWHERE = 3
"""Patches from a keypoint's best match, beyond which another peak is another thing."""


def choose_pixels(image: RGBDImage, things: Array, config: VisionConfig) -> list[Reference]:
    """The given pixels or else, from left to right, the middles of SAM's masks.

    SAM is prompted at the points `things` (N, 3).
    """
    pixels = {name: np.array(pixel) for name, pixel in config.pixels.items()}
    for name, pixel in pixels.items():
        point_under(name, pixel, image)
    if not pixels:
        prompts = np.unique(image.project(things[:_MOST_PROMPTS]).round(), axis=0)
        masks = segment(image.rgb, prompts, config.segmenter) if len(prompts) else []
        distinct = _distinct([np.flatnonzero(m) for m in masks if m.mean() < _LARGEST_MASK])
        middles = [_innermost(mask, image.depth.shape[1]) for mask in distinct]
        ordered = sorted((p for p in middles if np.isfinite(image.back_project(p)[0])), key=tuple)
        pixels = {f"keypoint_{n}": pixel for n, pixel in enumerate(ordered)}
    descriptors = describe(image, config)
    return [Reference({n: np.zeros(3)}, descriptors.at(p[None]), ROUND) for n, p in pixels.items()]


def match_pixels(
    references: Sequence[Reference], image: RGBDImage, config: VisionConfig
) -> dict[str, Match]:
    """For each keypoint, the pixel whose interpolated descriptor is the most similar."""
    descriptors = describe(image, config, references)
    return {
        name: _most_similar(reference.descriptors[0], image, descriptors, config)
        for reference in references
        for name in reference.keypoints
    }


def point_under(name: str, pixel: Array, image: RGBDImage) -> Array:
    """The world point (3,) at a pixel that the user chose, or a `ConfigError`."""
    (height, width), point = image.depth.shape, image.back_project(pixel)
    u, v = np.floor(pixel + 0.5).astype(int)
    where = f"Keypoint {name!r} at pixel ({u}, {v})"
    if not (0 <= u < width and 0 <= v < height):
        raise ConfigError(f"{where} is outside the first demo's {width} x {height} image.")
    if np.isnan(point).any():
        raise ConfigError(f"{where} is in a hole of the depth image. Choose one nearby.")
    return point


def _distinct(masks: Sequence[Indices]) -> list[Indices]:
    """The masks of which less than half is in a better one."""
    kept: list[Indices] = []
    for mask in masks:
        if all(np.isin(mask, better, kind="table").mean() < 0.5 for better in kept):
            kept.append(mask)
    return kept


def _innermost(pixels: Indices, width: int) -> Array:
    """The pixel (2,) of a mask that is farthest from its outline."""
    from scipy import ndimage

    v, u = np.divmod(pixels, width)
    mask = np.zeros((np.ptp(v) + 3, np.ptp(u) + 3), dtype=bool)
    inside = v - v.min() + 1, u - u.min() + 1
    mask[inside] = True
    deepest = ndimage.distance_transform_edt(mask)[inside].argmax()
    return np.array([u[deepest], v[deepest]], dtype=float)


def _most_similar(
    wanted: Vectors, image: RGBDImage, descriptors: Descriptors, config: VisionConfig
) -> Match:
    coarse = descriptors.grid @ wanted
    peak = np.array(np.unravel_index(coarse.argmax(), coarse.shape))
    pixels = _pixels_around((peak[::-1] + 0.5) * descriptors.pitch - 0.5, descriptors.pitch)
    pixels = pixels[((pixels >= 0) & (pixels < descriptors.size)).all(axis=1)]
    similarity = descriptors.at(pixels) @ wanted
    confidence = min(scaled(similarity.max()), 1.0)
    far = np.abs(np.indices(coarse.shape) - peak[:, None, None]).max(axis=0) > _ELSEWHERE
    point = image.back_project(pixels[similarity.argmax()])
    if confidence < config.min_confidence:
        return Match(None, confidence, "is missing or hidden")
    if scaled(coarse[far].max(initial=0)) > scaled(coarse.max()) - _TOO_CLOSE:
        return Match(None, confidence / 2, "fits two places equally well")
    if np.isnan(point).any():
        return Match(None, confidence, "is in a hole of the depth image")
    return Match(point, confidence)


def _pixels_around(centre: Array, reach: Array) -> Array:
    spans = [np.arange(round(c - r), round(c + r) + 1) for c, r in zip(centre, reach, strict=True)]
    return np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 2).astype(float)
