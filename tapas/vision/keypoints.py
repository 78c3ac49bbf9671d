"""Reference keypoints: what a model must remember to find its frames in a new image."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array
from tapas.errors import ConfigError, DataError, MissingFrameError
from tapas.vision.config import VisionConfig
from tapas.vision.image import RGBDImage, checked_images

ROUND = 0
"""The `turns` of an object that looks the same at any yaw."""
_FLAT = 0.004
"""Metres. A lower object is known by its colour, since depth can't tell it from the table."""


class KeypointError(MissingFrameError):
    """A keypoint that the model needs is missing from the image, hidden or in doubt."""


@dataclass(frozen=True, eq=False)
class Reference:
    """One object as the demos showed it, in its own frame: z up, the origin in its top's middle.

    Attributes:
        keypoints: its keypoints (3,) by name.
        descriptors: (K, D), unit vectors.
        spots: (K, 3), where each descriptor was taken.
        edges: (E, 3), its upper edges. Empty without refinement: then it is one descriptor.
        size: (3,), as `Region.size`.
        colour: (3,), its median RGB in [0, 1].
        turns: at how many yaws its shape looks the same, or `ROUND`.
    """

    keypoints: Mapping[str, Array]
    descriptors: NDArray[np.float32]
    spots: Array
    edges: Array
    size: Array
    colour: Array
    turns: int

    def is_oriented(self, name: str) -> bool:
        """Whether a keypoint has axes. Away from the middle, a symmetry would move it."""
        return self.turns == 1 or (self.turns != ROUND and not self.keypoints[name].any())


@dataclass(frozen=True, eq=False)
class Match:
    """One keypoint in one image.

    Attributes:
        frame: its pose (7,), or its position (3,) if it has no axes. None if it wasn't found.
        confidence: from 0 to 1, of the best candidate.
        problem: why it wasn't found.
    """

    frame: Array | None
    confidence: float
    problem: str = ""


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

    def locate(self, images: Mapping[str, RGBDImage]) -> dict[str, Match]:
        """Look for every keypoint in a scene's images, with one pass of the encoder."""
        from tapas.vision.matching import match_all  # `import tapas` does without SciPy's ndimage.
        from tapas.vision.view import View

        marks = any(reference.size[2] < _FLAT for reference in self.references)
        view = View.of(images[choose_camera(images, self.config)], self.config, marks=marks)
        if view.descriptors.grid.shape[-1] != self.references[0].descriptors.shape[-1]:
            raise ConfigError(
                f"vision.encoder={self.config.encoder} is not the model that the keypoints were "
                "learned with: its descriptors have another length."
            )
        return match_all(self.references, view, self.config)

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


def require_found(matches: Mapping[str, Match]) -> dict[str, Array]:
    """The frames of matches, or a `KeypointError` that says what is wrong with each."""
    frames = {name: match.frame for name, match in matches.items() if match.frame is not None}
    lost = [
        f"{name!r} {match.problem} (confidence {match.confidence:.2f})"
        for name, match in matches.items()
        if name not in frames
    ]
    if lost:
        raise KeypointError(f"Keypoint {'; '.join(lost)}.")
    return frames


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
