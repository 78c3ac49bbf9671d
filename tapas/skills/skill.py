"""What sequencing and control need of a skill model, whatever its kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from tapas.arrays import Array
from tapas.config import Config
from tapas.geometry import pose
from tapas.interface import Path
from tapas.mixture.hmm import HMM
from tapas.skills.approach import Approach
from tapas.skills.frames import Frame
from tapas.skills.grip import Grip
from tapas.skills.outcome import Outcome
from tapas.skills.segment import Segment


@dataclass(frozen=True, eq=False)
class Mode:
    """One way of doing a skill in one scene. Control needs nothing else.

    Attributes:
        weight: its probability among the skill's modes.
        path: the mean motion at the demos' pace, with its covariance given the start.
        start_share: (T,), how much of a shift of the start the path takes on, if that is known.
        waits: seconds of rest before and after the motion.
        pauses: whether the hand stands still while the gripper switches, or moves on.
        approach: set if the motion can only begin near where the demos did.
        grip: set if the motion serves to bring an object in the hand somewhere.
        outcome: what it achieves, if the demos tell.
        frames: the names in the scene that it depends on.
        in_scene: gives the same way of doing the whole skill in another scene.
        hmm_in: gives its HMM in a scene's world frame, with the pose as the first factors.
        demos: the places of the demos that showed it, in the user's list.
        free_turn: radians that the wrist may turn before it grasps half a turn around instead.
        misfit: gives the negative log likelihood of the scene, judged by some of its `demos`.
        entry: (7,), where it begins, if that is not where the hand is.
        shown_turn: the most radians by which its demos had turned the hand since they began.
        poses_in: gives only the poses (T, 7) of `in_scene`, in less time.
    """

    weight: float
    path: Path
    waits: tuple[float, float] = (0.0, 0.0)
    pauses: bool = True
    approach: Approach | None = None
    grip: Grip | None = None
    start_share: Array | None = None
    outcome: Outcome | None = None
    frames: tuple[str, ...] = ()
    in_scene: Callable[[Mapping[str, Array]], "Mode"] | None = None
    hmm_in: Callable[[Mapping[str, Array]], HMM] | None = None
    demos: frozenset[int] = frozenset()
    free_turn: float = np.pi
    misfit: Callable[[frozenset[int]], float] | None = None
    entry: Array | None = None
    shown_turn: float = 0.0
    poses_in: Callable[[Mapping[str, Array]], Array] | None = None

    def after(self, phase: float) -> "Mode":
        """What is left after the share `phase` of the motion."""
        path, last = self.path, len(self.path.time) - 1
        steps = np.r_[phase * last, min(int(phase * last) + 1, last) : last + 1]
        time = steps * path.time[-1] / last
        path = path.resampled(time - time[0], pose.resample(path.time, path.pose, time), steps)
        return replace(self, path=path, waits=(0.0, self.waits[1]), approach=None, start_share=None)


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
        """The aligned demos that it was learned from. They serve reversing and reports only."""

    @property
    def config(self) -> Config:
        """The options that it was learned with."""

    def predict(self, scene: Mapping[str, Array], phase: float = 0.0) -> tuple[Mode, ...]:
        """The ways to do what is left after the share `phase` of the skill, the likeliest first."""

    def plan(self, scene: Mapping[str, Array]) -> Path:
        """The likeliest mode's whole path."""

    def adapt(self, scene: Mapping[str, Array]) -> tuple[Path, HMM]:
        """That path, and an HMM of it in the world frame whose first factors are the pose."""

    def reversed(self) -> "Skill":
        """The skill that undoes this one."""

    def rebound(self, names: Mapping[str, str]) -> "Skill":
        """The same skill with other objects, given as {old name: new name}."""


def modes_of(skill: Skill, scene: Mapping[str, Array]) -> tuple[Mode, ...]:
    """The ways to do a skill in a scene. One that has only `plan` has a single mode."""
    if hasattr(skill, "predict"):
        return skill.predict(scene)
    segment = skill.segment
    return (Mode(1.0, skill.plan(scene), segment.waits, approach=Approach.of(segment)),)
