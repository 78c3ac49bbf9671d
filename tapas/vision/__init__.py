"""Keypoints from RGB-D images as candidate frames. Torch is imported only when it is used."""

from tapas.geometry.camera import RGBDImage
from tapas.vision.config import VisionConfig
from tapas.vision.learning import fit
from tapas.vision.values import KeypointError

__all__ = ["KeypointError", "RGBDImage", "VisionConfig", "fit"]
