"""What sequencing and control need of a skill model, whatever its kind."""

from collections.abc import Mapping
from typing import Protocol

from tapas.arrays import Array
from tapas.config import Config
from tapas.interface import Path
from tapas.mixture.hmm import HMM
from tapas.skills.frames import Frame
from tapas.skills.segment import Segment


class Skill(Protocol):
    """One learned motion. A scene maps names to poses (7,), the start and the world included."""

    @property
    def frames(self) -> tuple[str, ...]:
        """The names of the frames that this skill uses."""

    @property
    def parameters(self) -> tuple[Frame, ...]:
        """How those frames are found in a scene."""

    @property
    def segment(self) -> Segment:
        """The aligned demos that it was learned from."""

    @property
    def config(self) -> Config:
        """The options that it was learned with."""

    def plan(self, scene: Mapping[str, Array]) -> Path:
        """The motion from the scene's start, at the demos' pace."""

    def adapt(self, scene: Mapping[str, Array]) -> tuple[Path, HMM]:
        """The motion, and an HMM of it in the world frame whose first factors are the pose."""

    def reversed(self) -> "Skill":
        """The skill that undoes this one."""

    def rebound(self, names: Mapping[str, str]) -> "Skill":
        """The same skill with other objects, given as {old name: new name}."""
