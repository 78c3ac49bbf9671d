"""Keypoints from RGB-D images as candidate frames. Torch is imported only when it is used."""

from typing import TYPE_CHECKING, Any

from tapas.vision.config import VisionConfig
from tapas.vision.image import RGBDImage
from tapas.vision.keypoints import KeypointError

if TYPE_CHECKING:
    from tapas.vision.learning import fit

__all__ = ["KeypointError", "RGBDImage", "VisionConfig", "fit"]


def __getattr__(name: str) -> Any:
    if name == "fit":  # It builds on demos and models, which themselves import this package.
        from tapas.vision.learning import fit

        return fit
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
