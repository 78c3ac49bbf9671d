"""Finding the references in an image, each with a confidence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.geometry.camera import RGBDImage
from tapas.vision.config import VisionConfig
from tapas.vision.format_1.outline import Candidate, Outline
from tapas.vision.format_1.regions import find_regions, hidden_share
from tapas.vision.format_1.registration import EdgeFit, register
from tapas.vision.objects.depth import absence
from tapas.vision.values import Match
from tapas.vision.view import describe, resemblance

_FLAT = 0.004
"""Metres. A lower object is known by its colour, since depth can't tell it from the table."""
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


@dataclass(frozen=True, eq=False)
class Sighting:
    """One reference in one view. It is placed unless there is a `problem`."""

    confidence: float
    problem: str = ""
    placement: EdgeFit | None = None


def match_outlines(
    references: Sequence[Outline], image: RGBDImage, config: VisionConfig
) -> dict[str, Match]:
    """Every keypoint's match."""
    regions = find_regions(image, marks=any(r.size[2] < _FLAT for r in references))
    focus = np.zeros(image.depth.shape, dtype=bool)
    for region in regions:
        focus.flat[region.pixels] = True
    descriptors = describe(image, config, references, focus)
    candidates = [Candidate.of(region, image, descriptors) for region in regions]
    sightings = _sight(references, candidates, image, config)
    return {
        name: _match(reference, name, sighting)
        for reference, sighting in zip(references, sightings, strict=True)
        for name in reference.keypoints
    }


def _sight(
    references: Sequence[Outline],
    candidates: Sequence[Candidate],
    image: RGBDImage,
    config: VisionConfig,
) -> list[Sighting]:
    """Give each reference a candidate of its own, the surest pairs first, and place it there."""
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
            sightings.append(Sighting(best, absence([image])))
            continue
        candidate, confidence = candidates[taken[r]], min(float(likeness[r, taken[r]]), 1.0)
        rivals = [candidates[c] for c in free if rank[r, c] > rank[r, taken[r]] - _TOO_CLOSE]
        if any(not rival.region.overlap(candidate.region.pixels) for rival in rivals):
            sightings.append(Sighting(confidence / 2, "fits two objects equally well"))
        else:
            sightings.append(_placed(reference, candidate, confidence, image, config))
    return sightings


def _likeness(reference: Outline, candidate: Candidate) -> float:
    """How alike two things are in their descriptors and their size: about 1 if they are one."""
    looks = resemblance(candidate.descriptors, reference.descriptors)
    ratios = np.log((candidate.region.size + 0.005) / (reference.size + 0.005))
    return looks * float(np.exp(-((ratios / _SIZE_SPREAD) ** 2).sum() / 2))


def _placed(
    reference: Outline,
    candidate: Candidate,
    confidence: float,
    image: RGBDImage,
    config: VisionConfig,
) -> Sighting:
    hidden = hidden_share(candidate.region, image) > _IN_FULL_VIEW
    shrunk = (candidate.region.size[:2] < 0.95 * reference.size[:2]).any()
    whole = not (hidden and shrunk)
    placement = register(reference, candidate, whole=whole)
    needed = _FIT_OF_A_WHOLE if whole else _FIT_OF_A_PART
    confidence *= min(placement.explained / needed, placement.covered / needed, 1.0) ** 2
    if confidence >= config.min_confidence:
        return Sighting(confidence, "", placement)
    if hidden:
        return Sighting(confidence, "is partly hidden, out of view or in a hole of the depth image")
    return Sighting(confidence, "is missing: the most similar object has another shape")


def _match(reference: Outline, name: str, sighting: Sighting) -> Match:
    placement = sighting.placement
    if placement is None:
        return Match(None, sighting.confidence, sighting.problem)
    position = placement.to_world(reference.keypoints[name])
    return Match(reference.frame_of(name, position, placement.yaw), sighting.confidence)
