"""Keypoints from RGB-D images as candidate frames.

`import tapas` includes this package, so SciPy and torch are imported only where they are used.
"""

from tapas.geometry.camera import RGBDImage
from tapas.vision.composing import merge
from tapas.vision.config import VisionConfig
from tapas.vision.learning import fit
from tapas.vision.on_demand import OnDemand
from tapas.vision.values import KeypointError

__all__ = ["KeypointError", "OnDemand", "RGBDImage", "VisionConfig", "fit", "merge"]
