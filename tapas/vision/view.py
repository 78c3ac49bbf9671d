"""What DINO makes of an image, and how alike two things look to it."""

from collections.abc import Sequence

from tapas.arrays import Mask
from tapas.errors import ConfigError
from tapas.geometry.camera import RGBDImage
from tapas.vision.config import VisionConfig
from tapas.vision.encoder import Descriptors, Vectors, encode
from tapas.vision.values import Reference

_UNRELATED, _SAME = 0.3, 0.8
"""Typical cosine similarities: between unrelated things, and between two views of one thing."""


def describe(
    image: RGBDImage,
    config: VisionConfig,
    references: Sequence[Reference] = (),
    focus: Mask | None = None,
) -> Descriptors:
    """One pass of the encoder, which must be the one that any `references` were learned with."""
    descriptors = encode(image.rgb, config.encoder, config.patches, focus)
    if any(r.descriptors.shape[-1] != descriptors.grid.shape[-1] for r in references):
        raise ConfigError(
            f"vision.encoder={config.encoder} is not the model that the keypoints were "
            "learned with: its descriptors have another length."
        )
    return descriptors


def resemblance(ours: Vectors, theirs: Vectors) -> float:
    """About 1 if two sets of descriptors (K, D) show one thing, and 0 if they are unrelated."""
    similarity = ours @ theirs.T
    return scaled((similarity.max(axis=0).mean() + similarity.max(axis=1).mean()) / 2)


def scaled(similarity: float) -> float:
    """A cosine similarity on that scale."""
    return max(float(similarity - _UNRELATED) / (_SAME - _UNRELATED), 0.0)
