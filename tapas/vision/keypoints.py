"""Reference keypoints: what a model must remember to find its frames in a new image."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from tapas.arrays import Array
from tapas.errors import ConfigError, DataError
from tapas.geometry.camera import RGBDImage, checked_images
from tapas.interface import Policy
from tapas.vision.archive import pack_keypoints
from tapas.vision.config import VisionConfig
from tapas.vision.matching import match_all
from tapas.vision.policy import KeypointPolicy
from tapas.vision.values import Match, Reference
from tapas.vision.view import View

_FLAT = 0.004
"""Metres. A lower object is known by its colour, since depth can't tell it from the table."""


@dataclass(frozen=True, eq=False)
class Keypoints:
    """Named points on objects, which serve as candidate frames.

    Attributes:
        seen: for each demo, the matches that the model was fitted to, dropped candidates included.
    """

    config: VisionConfig
    references: tuple[Reference, ...]
    seen: tuple[Mapping[str, Match], ...] = ()

    @property
    def names(self) -> list[str]:
        """Every keypoint's name."""
        return [name for reference in self.references for name in reference.keypoints]

    @property
    def symmetries(self) -> dict[str, str]:
        """The symmetry of each keypoint whose axes are only known up to one."""
        return {
            name: f"z{reference.turns}"
            for reference in self.references
            for name in reference.keypoints
            if reference.turns > 1 and reference.is_oriented(name)
        }

    def locate(
        self,
        images: Mapping[str, RGBDImage],
        hand: Array | None = None,
        near: Mapping[str, Array] | None = None,
    ) -> dict[str, Match]:
        """Look for every keypoint in a scene's images, with one pass of the encoder."""
        marks = any(reference.size[2] < _FLAT for reference in self.references)
        view = View.of(images[choose_camera(images, self.config)], self.config, marks=marks)
        if view.descriptors.grid.shape[-1] != self.references[0].descriptors.shape[-1]:
            raise ConfigError(
                f"vision.encoder={self.config.encoder} is not the model that the keypoints were "
                "learned with: its descriptors have another length."
            )
        return match_all(self.references, view, self.config)

    def policy(self, driver: Policy, names: Collection[str]) -> Policy:
        """`driver`, with the keypoints `names` as its frames."""
        objects = [list(reference.keypoints) for reference in self.references]
        return KeypointPolicy(driver, self.locate, names, objects, self.config.camera)

    def packed(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """An entry for a model file's header, and arrays."""
        return pack_keypoints(self.config, self.references, self.seen)

    def using(
        self,
        *,
        encoder: str | None = None,
        camera: str | None = None,
        min_confidence: float | None = None,
    ) -> "Keypoints":
        """The same keypoints, with another copy of the encoder, camera name or threshold."""
        given = {"encoder": encoder, "camera": camera, "min_confidence": min_confidence}
        changes: dict[str, Any] = {key: v for key, v in given.items() if v is not None}
        return replace(self, config=replace(self.config, **changes))


def choose_camera(images: Mapping[str, RGBDImage], config: VisionConfig) -> str:
    """The configured camera, or else the only one, or the one on the wrist."""
    images = checked_images(images, "images")
    on_wrist = [name for name in images if "wrist" in name or "hand" in name]
    fitting = [n for n in images if n == config.camera] if config.camera else on_wrist or [*images]
    if len(fitting) == 1:
        return fitting[0]
    wanted = f"the camera {config.camera!r}" if config.camera else "one camera"
    raise DataError(
        f"Keypoints need an RGB-D image from {wanted} (vision.camera). "
        f"There are images from: {', '.join(images) or 'none'}."
    )
