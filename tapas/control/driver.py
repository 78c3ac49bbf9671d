"""What the executor needs of a way to run a plan."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from tapas.control.scalar import Floats
from tapas.skills.skill import Mode


class Command(NamedTuple):
    """One step of a plan.

    Attributes:
        phase: the share of the `skill`'s length that lies behind. It is 0 in the rest before it.
        final, failure: as in `Action`.
    """

    pose: Floats
    gripper: float
    skill: int
    phase: float
    final: bool = False
    failure: str | None = None


class Driver(Protocol):
    """Runs the plan for one scene, and knows nothing of how that scene changes."""

    @property
    def modes(self) -> Sequence[Mode]:
        """How each skill is done."""

    def step(self, measured: Floats) -> Command:
        """What to do next, given the pose that the last command led to."""

    def seek(self, skill: int, phase: float) -> Command:
        """Go back to a place in the plan, and go on from there at the next step."""
