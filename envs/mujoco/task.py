"""What a task consists of."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from tapas.envs.demonstrator import Hand
from tapas.envs.mujoco.bodies import Body
from tapas.envs.mujoco.layout import Layout
from tapas.envs.mujoco.state import State


class Task(ABC):
    """A scene, its randomisation, its success and its script. It keeps no state of its own.

    The environment adds the table (z = 0), the arm (at the origin, facing +x) and distractors.
    """

    horizon = 700
    """The most control steps that an episode may take."""

    view = 150.0
    """The direction that the camera looks in, in degrees from +x."""

    substeps = 10
    """Physics steps in a control period. More are slower, and a fast carry slips less."""

    @abstractmethod
    def bodies(self) -> Sequence[Body]:
        """The objects and the furniture."""

    @abstractmethod
    def arrange(self, layout: Layout) -> None:
        """Place every body at random."""

    @abstractmethod
    def success(self, state: State) -> bool:
        """Whether the task is solved. Called once after every control step."""

    @abstractmethod
    def script(self, hand: Hand) -> None:
        """Show the task."""
