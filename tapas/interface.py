"""What passes between a policy and a robot."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from tapas.arrays import Array
from tapas.geometry.camera import RGBDImage

CONTROL_PERIOD = 0.05
"""Seconds between two actions: control runs at 20 Hz."""


@dataclass(frozen=True, eq=False)
class Path:
    """`time` (T,) in seconds from zero, `pose` (T, 7) in the world frame, and `gripper` (T,)."""

    time: Array
    pose: Array
    gripper: Array


@dataclass(frozen=True, eq=False)
class Observation:
    """The robot and the scene at one moment. Policies check the values that they read.

    Attributes:
        time: seconds, from any origin.
        pose: (7,), the measured end-effector pose.
        gripper: the opening in [0, 1]; the last command where that is known.
        frames: candidate frames by name, each (7,), or (3,) if only the position is known.
        images: by camera name. A model with keypoints needs them at `reset`, and no frames.
        width: metres between the fingers, if that is measured.
    """

    time: float
    pose: Array
    gripper: float = 1.0
    frames: Mapping[str, Array] = field(default_factory=dict)
    images: Mapping[str, RGBDImage] = field(default_factory=dict)
    width: float | None = None


@dataclass(frozen=True, eq=False)
class Action:
    """A command for the next control period.

    Attributes:
        pose: (7,), the absolute target pose.
        gripper: the opening in [0, 1].
        final: the policy has nothing left to do and will only repeat this action.
    """

    pose: Array
    gripper: float
    final: bool = False


class Policy(Protocol):
    """Anything that drives a robot through an episode."""

    def reset(self, observation: Observation) -> None:
        """Begin an episode in the observed scene."""

    def act(self, observation: Observation) -> Action:
        """The next command."""
