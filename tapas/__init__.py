"""TAPAS-GMM: a manipulation policy from five demonstrations."""

import _tapas_gmm_aliases  # noqa: F401  (for installs in which Python reads no .pth file)
from tapas import vision
from tapas.assessment.advice import advise
from tapas.config import (
    Config,
    ControlConfig,
    Limits,
    MixtureConfig,
    ModesConfig,
    SegmentationConfig,
    SelectionConfig,
)
from tapas.crossvalidation import leave_one_out
from tapas.demos import ImportOptions, describe_demos, load_demos, save_demos
from tapas.demos.demo import Demo
from tapas.errors import TapasError, TapasWarning
from tapas.interface import Action, Observation, Path, Policy
from tapas.learning import fit
from tapas.loading import load_model
from tapas.model import Model
from tapas.robot.kinematics import Robot
from tapas.robot.obstacles import Box, PointCloud, Sphere, Table
from tapas.robot.planning import NoPathError
from tapas.vision import fit as fit_from_images

__all__ = [
    "Action",
    "Box",
    "Config",
    "ControlConfig",
    "Demo",
    "ImportOptions",
    "Limits",
    "MixtureConfig",
    "Model",
    "ModesConfig",
    "NoPathError",
    "Observation",
    "Path",
    "PointCloud",
    "Policy",
    "Robot",
    "SegmentationConfig",
    "SelectionConfig",
    "Sphere",
    "Table",
    "TapasError",
    "TapasWarning",
    "advise",
    "describe_demos",
    "fit",
    "fit_from_images",
    "leave_one_out",
    "load_demos",
    "load_model",
    "save_demos",
    "vision",
]
