"""One image, with all that matching needs of it."""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array
from tapas.geometry.camera import RGBDImage
from tapas.vision.config import VisionConfig
from tapas.vision.encoder import Descriptors, Vectors, encode
from tapas.vision.regions import Region, find_regions

_SPOTS = 40


@dataclass(frozen=True, eq=False)
class Candidate:
    """A region, its median RGB (3,) in [0, 1], and descriptors (K, D) at world `spots` (K, 3)."""

    region: Region
    descriptors: Vectors
    spots: Array
    colour: Array


@dataclass(frozen=True, eq=False)
class View:
    """An image, its descriptors, and, with refinement, the things in it."""

    image: RGBDImage
    descriptors: Descriptors
    candidates: tuple[Candidate, ...]

    @classmethod
    def of(cls, image: RGBDImage, config: VisionConfig, *, marks: bool = True) -> "View":
        """Run the encoder, once. `marks` says whether flat things are wanted too."""
        if not config.refine:
            return cls(image, encode(image.rgb, config.encoder, config.patches), ())
        regions = find_regions(image, marks=marks)
        focus = np.zeros(image.depth.shape, dtype=bool)
        for region in regions:
            focus.flat[region.pixels] = True
        descriptors = encode(image.rgb, config.encoder, config.patches, focus)
        return cls(image, descriptors, tuple(_candidate(r, image, descriptors) for r in regions))


def _candidate(region: Region, image: RGBDImage, descriptors: Descriptors) -> Candidate:
    chosen = np.random.default_rng(0).permutation(len(region.pixels))[:_SPOTS]
    v, u = np.divmod(region.pixels[chosen], image.depth.shape[1])
    colour = np.median(image.rgb.reshape(-1, 3)[region.pixels], axis=0) / 255
    return Candidate(region, descriptors.at(np.column_stack([u, v])), region.points[chosen], colour)
