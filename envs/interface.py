"""What every environment offers."""

from dataclasses import dataclass
from numbers import Integral
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from tapas import Action, Demo, Observation, Path, TapasError
from tapas.arrays import Array
from tapas.errors import ConfigError, DataError
from tapas.validation import checked_numbers, checked_pose

STYLES = ("clean", "sloppy", "novice")
VARIATIONS = ("instances", "clutter", "environment")


class DemonstrationError(TapasError):
    """The demonstrator failed in this scene. Another seed may work."""


@dataclass(frozen=True)
class Step:
    """The outcome of one action.

    Attributes:
        observation: the robot and the scene afterwards.
        success: the task is solved.
        failure: why the episode can't go on, such as "ik_failed", or None.
    """

    observation: Observation
    success: bool
    failure: str | None = None


class Environment(Protocol):
    """One task on one robot, controlled at 20 Hz by absolute poses in the world frame.

    One whose demonstrator lacks some of the `STYLES` may list its own as `styles`. One without
    a demonstrator leaves `demonstrate` out.
    """

    @property
    def horizon(self) -> int:
        """The most steps that an episode may take."""

    def reset(self, seed: int) -> Observation:
        """Set up the scene that belongs to `seed`, in [0, 2**32), whatever came before."""

    def step(self, action: Action) -> Step:
        """Follow the action for one control period."""

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        """Record a successful demo in the scene of `seed`, or raise `DemonstrationError`."""

    def close(self) -> None:
        """Release everything. Closing twice is harmless."""


@runtime_checkable
class ArmResettable(Protocol):
    """An environment that supports the reset disturbance."""

    def reset_arm(self) -> Observation:
        """Put the arm back where the episode began. The objects and the clock carry on."""


class Movable(Protocol):
    """The objects of one episode, by their frames' names. An offset is horizontal, (2,) metres."""

    def whole(self, name: str) -> str:
        """The furniture that a part belongs to, or else the object itself."""

    def is_loose(self, name: str) -> bool:
        """Whether it can be picked up."""

    def is_touched(self, name: str) -> bool:
        """Whether the arm touches it, itself or with a tool."""

    def room(self, name: str, offset: Array) -> float:
        """Metres around it after `put`, as far as they matter. Negative if it can't go there."""

    def put(self, name: str, offset: Array) -> None:
        """Stand it as it first stood, but `offset` away, with what lay on it."""


@runtime_checkable
class Disturbable(Protocol):
    """An environment whose objects can be moved during an episode."""

    def movable_objects(self) -> Movable:
        """Call right after `reset`."""


@runtime_checkable
class Variable(Protocol):
    """An environment that can show a policy what its demos didn't."""

    def varied(self, kind: str, seed: int) -> Environment:
        """A new environment with one of the `VARIATIONS`, drawn from `seed`. Close it after use."""


@runtime_checkable
class Renderable(Protocol):
    """An environment that can be filmed."""

    def render(self, width: int = 320, height: int = 240) -> NDArray[np.uint8]:
        """An RGB picture (height, width, 3), or a `MissingDependencyError` that says why not."""


@runtime_checkable
class Operated(Protocol):
    """An environment whose scenes a person sets up and judges. Its `demonstrate` takes the images.

    Attributes:
        recorded: the last demo, even if it was discarded, or cut short by a fault or Ctrl-C.
    """

    recorded: Demo | None

    def require_frames(self, source: str) -> None:
        """Raise a `ConfigError` unless "ground_truth" or "keypoints" can be had."""

    def observe(self) -> Observation:
        """What `reset` would give for the scene as it is, without moving anything."""

    def review(self, plan: Path) -> str | None:
        """Show a plan. Returns why it is unsafe, if it is."""

    def approve(self, plan: Path) -> str | None:
        """Review a plan and ask whether it may start. Returns why not, if not."""

    def judge(self, reason: str) -> bool | None:
        """Stop, and ask if the episode that ended for this reason succeeded. None repeats it."""


def checked_seed(seed: int) -> int:
    """A scene's seed as a plain integer, or a `ConfigError`."""
    if not isinstance(seed, Integral) or not 0 <= seed < 2**32:
        raise ConfigError(f"A scene's seed can't be {seed!r}. Use an integer in [0, 2**32).")
    return int(seed)


def checked_action(action: Action) -> tuple[Array, float]:
    """An action's pose (7,) and its opening, clipped to [0, 1], or a `DataError`."""
    pose, gripper = checked_pose(action.pose, "The action's pose"), action.gripper
    if not isinstance(gripper, float) or not 0 <= gripper <= 1:
        opening = checked_numbers(gripper, "The action's gripper")
        if opening.ndim:
            raise DataError(f"The action's gripper has shape {opening.shape}. It is one number.")
        gripper = float(np.clip(opening, 0.0, 1.0))
    return pose.copy(), float(gripper)
