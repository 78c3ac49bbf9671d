"""Reference keypoints: what a model must remember to find its frames in a new image."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from tapas.arrays import Array
from tapas.errors import DataError
from tapas.geometry.camera import RGBDImage, checked_images
from tapas.interface import Policy
from tapas.validation import checked_pose
from tapas.vision.archive import pack_keypoints
from tapas.vision.config import VisionConfig
from tapas.vision.format_1.matching import match_outlines
from tapas.vision.format_1.outline import Outline
from tapas.vision.objects.frames import match_shapes
from tapas.vision.objects.scene import Scene
from tapas.vision.objects.shape import Shape
from tapas.vision.policy import KeypointPolicy
from tapas.vision.references import match_pixels
from tapas.vision.values import Match, Reference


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
            name: symmetry
            for reference in self.references
            for name in reference.keypoints
            if (symmetry := reference.symmetry_of(name))
        }

    def locate(
        self,
        images: Mapping[str, RGBDImage],
        hand: Array | None = None,
        near: Mapping[str, Array] | None = None,
        wanted: Collection[str] | None = None,
    ) -> dict[str, Match]:
        """Look for every keypoint in a scene's images.

        Args:
            hand: its pose (7,) when the images were taken, which tells the arm from objects.
            near: where keypoints last were. Twins and symmetric objects then keep to that.
            wanted: the only keypoints that are needed. Others may be left out, which is quicker.
        """
        images, config = choose_cameras(images, self.config), self.config
        if shapes := [r for r in self.references if isinstance(r, Shape)]:
            pose = None if hand is None else checked_pose(hand, "hand")
            scene, names = Scene.of(images, shapes[0].bounds, pose), wanted or self.names
            return match_shapes(shapes, scene, config, near or {}, names)
        image = images[choose_camera(images, config)]
        if outlines := [r for r in self.references if isinstance(r, Outline)]:
            return match_outlines(outlines, image, config)
        return match_pixels(self.references, image, config)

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


def choose_cameras(images: Mapping[str, RGBDImage], config: VisionConfig) -> dict[str, RGBDImage]:
    """The image of the configured camera, or else all."""
    images = checked_images(images, "images")
    if chosen := {
        name: image for name, image in images.items() if config.camera in (None, "", name)
    }:
        return chosen
    raise _no_image(f"the camera {config.camera!r}" if config.camera else "a camera", images)


def choose_camera(images: Mapping[str, RGBDImage], config: VisionConfig) -> str:
    """Where one image is needed: the configured camera, the only one, or the one on the wrist."""
    names = list(choose_cameras(images, config))
    fitting = [name for name in names if "wrist" in name or "hand" in name] or names
    if len(fitting) > 1:
        raise _no_image("one camera", images)
    return fitting[0]


def _no_image(wanted: str, images: Collection[str]) -> DataError:
    return DataError(
        f"Keypoints need an RGB-D image from {wanted} (vision.camera). "
        f"There are images from: {', '.join(images) or 'none'}."
    )
