"""The aligned demos of one skill."""

from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, Indices
from tapas.skills.scenes import Scenes


@dataclass(frozen=True, eq=False)
class Segment:
    """N aligned demos of one skill, on T steps that are even in time.

    Attributes:
        poses: (N, T, 7) in the world frame.
        gripper: (N, T).
        duration: seconds of motion.
        waits: seconds of rest before and after the motion.
        scenes: the candidate frames.
        demos: (N,), each demo's place in the user's list.
        spans: (N, 2), when the skill begins and ends on each demo's own clock.
    """

    poses: Array
    gripper: Array
    duration: float
    waits: tuple[float, float]
    scenes: Scenes
    demos: Indices
    spans: Array

    @property
    def phase(self) -> Array:
        """Time (T,) as a share of the duration."""
        return np.linspace(0, 1, self.poses.shape[1])

    def reversed(self) -> "Segment":
        """The demos played backwards, from the scenes that they ended in."""
        return replace(
            self,
            poses=self.poses[:, ::-1].copy(),
            gripper=self.gripper[:, ::-1].copy(),
            waits=self.waits[::-1],
            scenes=self.scenes.reversed(),
        )
