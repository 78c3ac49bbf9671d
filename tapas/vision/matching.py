"""Finding the references in a view, each with a confidence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array
from tapas.geometry import pose, quaternion
from tapas.vision.config import VisionConfig
from tapas.vision.regions import hidden_share
from tapas.vision.registration import Placement, register
from tapas.vision.values import Match, Reference
from tapas.vision.view import Candidate, View

_UNRELATED, _SAME = 0.3, 0.8
"""Typical cosine similarities: between unrelated things, and between two views of one thing."""
_SIZE_SPREAD = 0.4
"""The standard deviation of the logarithm of a side, among objects of one kind."""
_COLOUR_WEIGHT = 0.1
"""Colour only decides between objects that are otherwise alike."""
_TOO_CLOSE = 0.05
"""The lead that a match needs over another object that no reference accounts for."""
_IN_FULL_VIEW = 0.05
"""The hidden share of an outline up to which an object's size can be trusted."""
_FIT_OF_A_WHOLE, _FIT_OF_A_PART = 0.45, 0.65
"""The agreement of edges below which confidence falls. Another instance needn't fit closely."""
_ELSEWHERE = 3
"""Patches from a keypoint's best match, beyond which another peak is another thing."""


@dataclass(frozen=True, eq=False)
class Sighting:
    """One reference in one view. It is placed on its candidate unless there is a `problem`."""

    confidence: float
    problem: str = ""
    candidate: Candidate | None = None
    placement: Placement | None = None


def match_all(
    references: Sequence[Reference], view: View, config: VisionConfig
) -> dict[str, Match]:
    """Every keypoint's match."""
    if not config.refine:
        return {n: _most_similar(r, view, config) for r in references for n in r.keypoints}
    return {
        name: _match(reference, name, sighting)
        for reference, sighting in zip(references, sight(references, view, config), strict=True)
        for name in reference.keypoints
    }


def sight(references: Sequence[Reference], view: View, config: VisionConfig) -> list[Sighting]:
    """Give each reference a candidate of its own, the surest pairs first, and place it there."""
    candidates = view.candidates
    shape = len(references), len(candidates)
    likeness = np.reshape([_likeness(r, c) for r in references for c in candidates], shape)
    tint = [np.linalg.norm(r.colour - c.colour) for r in references for c in candidates]
    rank = likeness - _COLOUR_WEIGHT * np.reshape(tint, shape)
    taken: dict[int, int] = {}
    for r, c in zip(*np.unravel_index(np.argsort(-rank, axis=None), shape), strict=True):
        if r not in taken and c not in taken.values() and likeness[r, c] >= config.min_confidence:
            taken[int(r)] = int(c)
    free = [c for c in range(len(candidates)) if c not in taken.values()]
    sightings = []
    for r, reference in enumerate(references):
        if r not in taken:
            best = min(float(likeness[r, free].max(initial=0.0)), 1.0)
            sightings.append(Sighting(best, _absence(view)))
            continue
        candidate, confidence = candidates[taken[r]], min(float(likeness[r, taken[r]]), 1.0)
        rivals = [candidates[c] for c in free if rank[r, c] > rank[r, taken[r]] - _TOO_CLOSE]
        if any(not rival.region.overlap(candidate.region.pixels) for rival in rivals):
            sightings.append(Sighting(confidence / 2, "fits two objects equally well"))
        else:
            sightings.append(_placed(reference, candidate, confidence, view, config))
    return sightings


def _likeness(reference: Reference, candidate: Candidate) -> float:
    """How alike two things are in their descriptors and their size: about 1 if they are one."""
    similarity = candidate.descriptors @ reference.descriptors.T
    looks = (similarity.max(axis=0).mean() + similarity.max(axis=1).mean()) / 2
    ratios = np.log((candidate.region.size + 0.005) / (reference.size + 0.005))
    return _scaled(looks) * float(np.exp(-((ratios / _SIZE_SPREAD) ** 2).sum() / 2))


def _scaled(similarity: float) -> float:
    return max(float(similarity - _UNRELATED) / (_SAME - _UNRELATED), 0.0)


def _placed(
    reference: Reference, candidate: Candidate, confidence: float, view: View, config: VisionConfig
) -> Sighting:
    hidden = hidden_share(candidate.region, view.image) > _IN_FULL_VIEW
    shrunk = (candidate.region.size[:2] < 0.95 * reference.size[:2]).any()
    whole = not (hidden and shrunk)
    placement = register(reference, candidate, whole=whole)
    needed = _FIT_OF_A_WHOLE if whole else _FIT_OF_A_PART
    confidence *= min(placement.explained / needed, placement.covered / needed, 1.0) ** 2
    if confidence >= config.min_confidence:
        return Sighting(confidence, "", candidate, placement)
    if hidden:
        return Sighting(confidence, "is partly hidden, out of view or in a hole of the depth image")
    return Sighting(confidence, "is missing: the most similar object has another shape")


def _absence(view: View) -> str:
    from scipy import ndimage

    measured = np.isfinite(view.image.depth)
    holes = ndimage.binary_erosion(ndimage.binary_fill_holes(measured) & ~measured, iterations=2)
    if holes.any() or not measured.any():
        return "is missing, hidden or in a hole of the depth image"
    return "is missing or hidden"


def _match(reference: Reference, name: str, sighting: Sighting) -> Match:
    placement = sighting.placement
    if placement is None:
        return Match(None, sighting.confidence, sighting.problem)
    point = reference.keypoints[name]
    if reference.is_oriented(name):
        axes = quaternion.exp(np.array([0.0, 0.0, placement.yaw]))
        return Match(pose.join(placement.to_world(point), axes), sighting.confidence)
    return Match(placement.to_world(point), sighting.confidence)


def _most_similar(reference: Reference, view: View, config: VisionConfig) -> Match:
    """The paper's match: the pixel whose interpolated descriptor is the most similar."""
    descriptors, wanted = view.descriptors, reference.descriptors[0]
    coarse = descriptors.grid @ wanted
    peak = np.array(np.unravel_index(coarse.argmax(), coarse.shape))
    pixels = _pixels_around((peak[::-1] + 0.5) * descriptors.pitch - 0.5, descriptors.pitch)
    pixels = pixels[((pixels >= 0) & (pixels < descriptors.size)).all(axis=1)]
    similarity = descriptors.at(pixels) @ wanted
    confidence = min(_scaled(similarity.max()), 1.0)
    far = np.abs(np.indices(coarse.shape) - peak[:, None, None]).max(axis=0) > _ELSEWHERE
    point = view.image.back_project(pixels[similarity.argmax()])
    if confidence < config.min_confidence:
        return Match(None, confidence, "is missing or hidden")
    if _scaled(coarse[far].max(initial=0)) > _scaled(coarse.max()) - _TOO_CLOSE:
        return Match(None, confidence / 2, "fits two places equally well")
    if np.isnan(point).any():
        return Match(None, confidence, "is in a hole of the depth image")
    return Match(point, confidence)


def _pixels_around(centre: Array, reach: Array) -> Array:
    spans = [np.arange(round(c - r), round(c + r) + 1) for c, r in zip(centre, reach, strict=True)]
    return np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 2).astype(float)
