"""A stored object, and the things in an image that it could be."""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array
from tapas.geometry.camera import RGBDImage
from tapas.vision.encoder import Descriptors, Vectors
from tapas.vision.format_1.regions import Region
from tapas.vision.values import Reference

_SPOTS = 40


@dataclass(frozen=True, eq=False)
class Outline(Reference):
    """An object in a frame with its origin in the middle of its top.

    Attributes:
        spots: (K, 3), where each descriptor was taken.
        edges: (E, 3), its upper edges.
        size: (3,), as `Region.size`.
        colour: (3,), its median RGB in [0, 1].
    """

    spots: Array
    edges: Array
    size: Array
    colour: Array

    def is_oriented(self, name: str) -> bool:
        """Whether a keypoint has axes. Away from the middle, a symmetry would move it."""
        return self.turns == 1 or bool(self.symmetry_of(name))


@dataclass(frozen=True, eq=False)
class Candidate:
    """A region, its median RGB (3,) in [0, 1], and descriptors (K, D) at world `spots` (K, 3)."""

    region: Region
    descriptors: Vectors
    spots: Array
    colour: Array

    @classmethod
    def of(cls, region: Region, image: RGBDImage, descriptors: Descriptors) -> "Candidate":
        """A region as it looks in an image."""
        chosen = np.random.default_rng(0).permutation(len(region.pixels))[:_SPOTS]
        v, u = np.divmod(region.pixels[chosen], image.depth.shape[1])
        colour = np.median(image.rgb.reshape(-1, 3)[region.pixels], axis=0) / 255
        return cls(region, descriptors.at(np.column_stack([u, v])), region.points[chosen], colour)
