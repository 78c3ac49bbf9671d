"""TAPAS-GMM: a manipulation policy from five demonstrations."""

from tapas.config import (
    Config,
    ControlConfig,
    Limits,
    MixtureConfig,
    SegmentationConfig,
    SelectionConfig,
)
from tapas.control.interface import Action, Observation, Policy
from tapas.demos import load_demos, save_demos
from tapas.demos.demo import Demo
from tapas.errors import TapasError, TapasWarning

__all__ = [
    "Action",
    "Config",
    "ControlConfig",
    "Demo",
    "Limits",
    "MixtureConfig",
    "Observation",
    "Policy",
    "SegmentationConfig",
    "SelectionConfig",
    "TapasError",
    "TapasWarning",
    "load_demos",
    "save_demos",
]
