"""What every environment offers."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from tapas import Action, Demo, Observation, TapasError

STYLES = ("clean", "sloppy")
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
    """One task on one robot, controlled at 20 Hz by absolute poses in the world frame."""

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
