"""Choosing reference keypoints in the first demo's image: from SAM's masks, or at given pixels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array, Indices
from tapas.errors import ConfigError
from tapas.vision.config import VisionConfig
from tapas.vision.matching import Sighting
from tapas.vision.regions import find_regions
from tapas.vision.registration import centred, count_turns
from tapas.vision.segmenter import segment
from tapas.vision.values import ROUND, Reference
from tapas.vision.view import Candidate, View

_LEAST_OVERLAP = 0.5
"""The intersection over union at which a mask and a region are one object."""
_MOST_PROMPTS, _GRID = 40, 6
_LARGEST_MASK = 0.25
"""The share of the image beyond which a mask is the table or the room."""
_MOST_DESCRIPTORS = 200


def choose_references(view: View, config: VisionConfig) -> list[Reference]:
    """The candidates for keypoints. Those from SAM are named from left to right."""
    if config.pixels:
        return _at_pixels({n: np.array(p) for n, p in config.pixels.items()}, view, config)
    width = view.image.depth.shape[1]
    masks = _masks(view, config)
    if not config.refine:
        pixels = np.array([_innermost(mask, width) for mask in _distinct(masks)]).reshape(-1, 2)
        pixels = pixels[np.isfinite(view.image.back_project(pixels)[:, 0])]
        ordered = sorted(pixels, key=tuple)
        return _at_pixels({f"keypoint_{n}": p for n, p in enumerate(ordered)}, view, config)
    chosen = set()
    for mask in masks:
        overlaps = [candidate.region.overlap(mask) for candidate in view.candidates]
        if max(overlaps, default=0) >= _LEAST_OVERLAP:
            chosen.add(view.candidates[int(np.argmax(overlaps))])
    objects = sorted(chosen, key=lambda c: (np.mean(c.region.pixels % width), c.region.top))
    return [_of_object(candidate, {f"keypoint_{n}": None}) for n, candidate in enumerate(objects)]


def enriched(reference: Reference, sightings: Sequence[Sighting]) -> Reference:
    """A reference that also knows how its object looked in other demos."""
    descriptors, spots = [reference.descriptors], [reference.spots]
    for sighting in sightings:
        if sighting.candidate and sighting.placement:
            descriptors.append(sighting.candidate.descriptors)
            spots.append(sighting.placement.to_reference(sighting.candidate.spots))
    kept = slice(None, None, -(-sum(map(len, spots)) // _MOST_DESCRIPTORS))
    return replace(
        reference, descriptors=np.vstack(descriptors)[kept], spots=np.vstack(spots)[kept]
    )


def _masks(view: View, config: VisionConfig) -> list[Indices]:
    """SAM's masks as pixel indices. It is prompted where depth shows a thing, or else on a grid."""
    image = view.image
    height, width = image.depth.shape
    regions = [c.region for c in view.candidates] or find_regions(image, marks=True)
    regions = sorted(regions, key=lambda region: -len(region.pixels))[:_MOST_PROMPTS]
    steps = (np.arange(_GRID) + 0.5) / _GRID
    grid = [np.array([u * width, v * height]) for u in steps for v in steps]
    prompts = [_innermost(region.pixels, width) for region in regions] or grid
    masks = segment(image.rgb, np.unique(prompts, axis=0), config.segmenter)
    return [np.flatnonzero(mask) for mask in masks if mask.mean() < _LARGEST_MASK]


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


def _at_pixels(pixels: Mapping[str, Array], view: View, config: VisionConfig) -> list[Reference]:
    height, width = view.image.depth.shape
    on_objects: dict[Candidate, dict[str, Array | None]] = {}
    plain = []
    for name, pixel in pixels.items():
        point, (u, v) = view.image.back_project(pixel), np.floor(pixel + 0.5).astype(int)
        where = f"Keypoint {name!r} at pixel ({u}, {v})"
        if not (0 <= u < width and 0 <= v < height):
            raise ConfigError(f"{where} is outside the first demo's {width} x {height} image.")
        if np.isnan(point).any():
            raise ConfigError(f"{where} is in a hole of the depth image. Choose one nearby.")
        if not config.refine:
            origin, descriptor = np.zeros(3), view.descriptors.at(pixel[None])
            no_edges = np.empty((0, 3))
            plain.append(
                Reference({name: origin}, descriptor, origin[None], no_edges, origin, origin, ROUND)
            )
        elif under := [c for c in view.candidates if v * width + u in c.region.pixels]:
            smallest = min(under, key=lambda candidate: len(candidate.region.pixels))
            on_objects.setdefault(smallest, {})[name] = point
        else:
            raise ConfigError(
                f"{where} is on nothing that stands out from the table. Choose a pixel on an "
                "object, or match single pixels with vision.refine=false."
            )
    return plain + [_of_object(*entry) for entry in on_objects.items()]


def _of_object(candidate: Candidate, points: Mapping[str, Array | None]) -> Reference:
    """A candidate as a reference, with keypoints at world points or, for None, at its origin."""
    region = candidate.region
    frame = centred(region, region.heading)[0]
    turns = count_turns(frame.to_reference(region.edges))
    if turns == ROUND:
        frame = centred(region, 0.0)[0]
    return Reference(
        {n: np.zeros(3) if p is None else frame.to_reference(p) for n, p in points.items()},
        candidate.descriptors,
        frame.to_reference(candidate.spots),
        frame.to_reference(region.edges),
        region.size,
        candidate.colour,
        turns,
    )
