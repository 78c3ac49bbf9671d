"""The options of keypoints. The defaults are meant for every task."""

import math
from dataclasses import dataclass, field

from tapas.errors import ConfigError


@dataclass(frozen=True)
class VisionConfig:
    """How keypoints are chosen, and found again.

    Attributes:
        encoder: a DINO model: its name on the Hugging Face hub, or a local folder.
        segmenter: the same for the SAM model that chooses keypoints if `refine` is false.
        camera: the only camera to use. If left out, all are. Pixels are then those of the only
            camera, or of the one on the wrist.
        pixels: keypoints by name, as (column, row) in the first demo's image. If left out, each
            object gets one.
        refine: fit each object's points to the scene's, for millimetres and an orientation.
            If false, a keypoint is the most similar pixel and has no orientation, as in the paper.
        min_confidence: a match below this counts as not found.
        patches: the most patches that the encoder sees of one image. Time grows with it.
    """

    encoder: str = "facebook/dinov2-small"
    segmenter: str = "facebook/sam-vit-base"
    camera: str | None = None
    pixels: dict[str, list[float]] = field(default_factory=dict)
    refine: bool = True
    min_confidence: float = 0.45
    patches: int = 1200

    def __post_init__(self) -> None:
        for option in ("encoder", "segmenter"):
            if not isinstance(name := getattr(self, option), str) or not name:
                raise ConfigError(f"vision.{option} can't be {name!r}. Name a model or a folder.")
        if not isinstance(self.min_confidence, int | float) or not 0 < self.min_confidence <= 1:
            raise ConfigError(
                f"vision.min_confidence can't be {self.min_confidence!r}. "
                "It must be above 0 and at most 1."
            )
        if not isinstance(self.patches, int) or not 100 <= self.patches <= 20_000:
            raise ConfigError(
                f"vision.patches can't be {self.patches!r}. It must be an integer, 100 to 20000."
            )
        if not isinstance(self.pixels, dict):
            raise ConfigError("vision.pixels must map names to pixels, such as {cup: [412, 300]}.")
        vars(self)["pixels"] = {n: _checked_pixel(n, pixel) for n, pixel in self.pixels.items()}


def _checked_pixel(name: str, pixel: list[float]) -> list[float]:
    try:
        column, row = map(float, () if isinstance(pixel, str) else pixel)
    except (TypeError, ValueError):
        column = row = math.nan
    if not isinstance(name, str) or not name or not math.isfinite(column + row):
        raise ConfigError(
            f"vision.pixels can't hold {name!r}: {pixel!r}. An entry is a name and [column, row]."
        )
    return [column, row]
