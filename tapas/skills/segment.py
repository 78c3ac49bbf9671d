"""The aligned demos of one skill."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from tapas.arrays import Array, Indices
from tapas.skills.scenes import Scenes


class Handling(NamedTuple):
    """What tracked objects and a measured width show in every demo, between two gripper events.

    Attributes:
        taken: the objects that the hand moves once it has closed, while it is still open.
        pushed: those that it moves without a grasp, now or once it has made a fist.
        is_fist: the fingers close on nothing.
    """

    taken: frozenset[str] = frozenset()
    pushed: frozenset[str] = frozenset()
    is_fist: bool = False


@dataclass(frozen=True, eq=False)
class Segment:
    """N aligned demos of one skill, on T steps that are even in time.

    Attributes:
        poses: (N, T, 7) in the world frame: the commanded ones, if the demos have them.
        gripper: (N, T), the commanded opening.
        duration: seconds of motion.
        waits: seconds of rest before and after the motion.
        scenes: the candidate frames.
        demos: (N,), each demo's place in the user's list.
        spans: (N, 2), when the skill begins and ends on each demo's own clock.
        closed: (T,), the share of the demos in which the gripper is closed.
        pauses: whether the hand stands still for the gripper, before and after the motion.
        lead: (N, T, 6), the travel and turning from the arm to `poses`. None if those are measured.
        held: (N, 4), the orientation in the hand of the object that it took, if that is known.
        handling: what the hand does to the objects.
    """

    poses: Array
    gripper: Array
    duration: float
    waits: tuple[float, float]
    scenes: Scenes
    demos: Indices
    spans: Array
    closed: Array
    pauses: tuple[bool, bool]
    lead: Array | None
    held: Array | None = None
    handling: Handling = field(default_factory=Handling)

    @property
    def phase(self) -> Array:
        """Time (T,) as a share of the duration."""
        return np.linspace(0, 1, self.poses.shape[1])

    @property
    def gripper_state(self) -> str:
        """In a word: open, closed or both."""
        return (
            "open" if self.closed.max() < 0.5 else "closed" if self.closed.min() > 0.5 else "both"
        )

    def of_rows(self, rows: Indices) -> "Segment":
        """Only some of the demos."""
        return replace(
            self,
            poses=self.poses[rows],
            gripper=self.gripper[rows],
            scenes=self.scenes.of_demos(rows),
            demos=self.demos[rows],
            spans=self.spans[rows],
            lead=None if self.lead is None else self.lead[rows],
            held=None if self.held is None else self.held[rows],
        )

    def reversed(self) -> "Segment":
        """The demos played backwards, from the scenes that they ended in."""
        return replace(
            self,
            poses=self.poses[:, ::-1].copy(),
            gripper=self.gripper[:, ::-1].copy(),
            waits=self.waits[::-1],
            scenes=self.scenes.reversed(),
            closed=self.closed[::-1].copy(),
            pauses=self.pauses[::-1],
            lead=None if self.lead is None else self.lead[:, ::-1].copy(),
            handling=Handling(),
        )


@dataclass(frozen=True, eq=False)
class Grouping:
    """The modes of a segment's N demos, as labels from zero.

    Attributes:
        ends: (N,), equal for demos that end alike.
        modes: (N,), equal for those that also go there alike.
        free_turn: as in `Mode`.
    """

    ends: Indices
    modes: Indices
    free_turn: float = np.pi

    @classmethod
    def of_one(cls, count: int) -> "Grouping":
        """All demos in one mode."""
        return cls(np.zeros(count, dtype=int), np.zeros(count, dtype=int))
