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
from tapas.crossvalidation import leave_one_out
from tapas.demos import ImportOptions, describe_demos, load_demos, save_demos
from tapas.demos.demo import Demo
from tapas.errors import TapasError, TapasWarning
from tapas.learning import fit
from tapas.model import Model, load_model
from tapas.skills.path import Path

__all__ = [
    "Action",
    "Config",
    "ControlConfig",
    "Demo",
    "ImportOptions",
    "Limits",
    "MixtureConfig",
    "Model",
    "Observation",
    "Path",
    "Policy",
    "SegmentationConfig",
    "SelectionConfig",
    "TapasError",
    "TapasWarning",
    "describe_demos",
    "fit",
    "leave_one_out",
    "load_demos",
    "load_model",
    "save_demos",
]
