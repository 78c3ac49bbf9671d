"""What passes between a policy and a robot."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from tapas.arrays import Array, interpolate_rows
from tapas.geometry.camera import RGBDImage

CONTROL_PERIOD = 0.05
"""Seconds between two actions: control runs at 20 Hz."""


@dataclass(frozen=True, eq=False)
class Path:
    """A planned motion.

    Attributes:
        time: (T,), seconds from zero.
        pose: (T, 7), the end effector's target in the world frame.
        gripper: (T,), the commanded opening in [0, 1].
        covariance: (T, 6, 6), of the position and of a rotation vector, both in world axes.
        lag: (T,), metres by which the arm trailed these targets in the demos. None if the path
            was learned from measured poses, and so says where the arm itself should be.
        lead: (T, 3), from the arm to these targets, on average in the demos, if that is known.
        joints: (T, n), a robot's joint positions, if the path was planned for one.
        joint_names: those n joints, in the order of its chain.
    """

    time: Array
    pose: Array
    gripper: Array
    covariance: Array | None = None
    lag: Array | None = None
    joints: Array | None = None
    joint_names: tuple[str, ...] | None = None
    lead: Array | None = None

    def resampled(self, time: Array, pose: Array, steps: Array) -> "Path":
        """A path with this `time` and `pose`, and all else as at the fractional `steps` here."""

        def at_steps(values: Array) -> Array:
            rows = interpolate_rows(steps, np.arange(len(values)), values.reshape(len(values), -1))
            return rows.reshape(-1, *values.shape[1:])

        optional = self.covariance, self.lag, self.lead
        covariance, lag, lead = (v if v is None else at_steps(v) for v in optional)
        return Path(time, pose, at_steps(self.gripper), covariance, lag, lead=lead)


@dataclass(frozen=True, eq=False)
class Observation:
    """The robot and the scene at one moment. Policies check the values that they read.

    Attributes:
        time: seconds, from any origin.
        pose: (7,), the measured end-effector pose.
        gripper: the opening in [0, 1]; the last command where that is known.
        frames: candidate frames by name, each (7,), or (3,) if only the position is known.
        images: by camera name. A model with keypoints needs them at `reset`, and no frames.
            With later ones, taken from this `pose`, it looks again.
        width: metres between the fingers, if that is measured.
        joints: the arm's joint positions, if they are measured.
    """

    time: float
    pose: Array
    gripper: float = 1.0
    frames: Mapping[str, Array] = field(default_factory=dict)
    images: Mapping[str, RGBDImage] = field(default_factory=dict)
    width: float | None = None
    joints: Array | None = None


@dataclass(frozen=True, eq=False)
class Action:
    """A command for the next control period.

    Attributes:
        pose: (7,), the absolute target pose.
        gripper: the opening in [0, 1].
        final: the policy has nothing left to do and will only repeat this action.
        failure: None, or why the policy gave up: "grasp_failed", "object_lost", "out_of_reach",
            "blocked" or "stalled".
        skill: the index of the running skill. It goes back when the policy tries again.
        joints: joint positions that reach `pose`, if the policy knows the robot.
    """

    pose: Array
    gripper: float
    final: bool = False
    failure: str | None = None
    skill: int = 0
    joints: Array | None = None


class Policy(Protocol):
    """Anything that drives a robot through an episode."""

    def reset(self, observation: Observation) -> None:
        """Begin an episode in the observed scene."""

    def act(self, observation: Observation) -> Action:
        """The next command."""
