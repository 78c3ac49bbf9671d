"""Between poses and the vectors that a network reads and writes, before normalisation."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tapas.arrays import Array, Indices, Mask
from tapas.baselines.data.rotations import from_columns, to_columns
from tapas.baselines.frames import Frame
from tapas.geometry import pose

ACTION_SIZE = 10
"""Position, six numbers of rotation, and the gripper."""
LONGEST_AGE = 1.5
"""Seconds after a gripper command by which any fingers have come to rest."""

_NEAR = 0.05
"""Metres. Within this distance of the hand, a frame's position is also given magnified."""
_HAND_SIZE = 11


class State(NamedTuple):
    """The robot and the scene, at one moment or many.

    Attributes:
        hand: (..., 7), in the world frame.
        gripper: (...), 0 or 1.
        age: (...), seconds since the gripper switched, up to `LONGEST_AGE`. It stands in for the
            fingers' width, which a demo doesn't hold and which says when a grasp is complete.
        scene: (..., F, 7), the frames.
    """

    hand: Array
    gripper: Array
    age: Array
    scene: Array


@dataclass(frozen=True)
class Encoding:
    """Which frames a network sees, and whether from the hand (`relative`) or from the world."""

    frames: tuple[Frame, ...]
    relative: bool

    @cached_property
    def owners(self) -> Indices:
        """For each input (I,), the index of the frame that it describes; -1 for the robot."""
        return np.r_[np.full(_HAND_SIZE, -1), np.nonzero(self._known)[0]]

    def inputs(self, state: State) -> Array:
        """What the network reads, (..., I)."""
        scene = self._seen_from(state.hand, state.scene)
        near = np.tanh(scene[..., :3] / _NEAR)
        frames = np.concatenate([_vector(scene), near], axis=-1)[..., self._known]
        gripper = np.stack([state.gripper, state.age], axis=-1)
        return np.concatenate([_vector(state.hand), gripper, frames], axis=-1)

    def actions(self, hand: Array, targets: Array, gripper: Array) -> Array:
        """(..., H, 10) for a hand (..., 7) that goes on to poses (..., H, 7), openings (..., H)."""
        poses = _vector(self._seen_from(hand, targets))
        return np.concatenate([poses, gripper[..., None]], axis=-1)

    def commands(self, hand: Array, actions: Array) -> tuple[Array, Array]:
        """The inverse of `actions`, with the gripper either open or closed."""
        targets = pose.join(actions[..., :3], from_columns(actions[..., 3:9]))
        if self.relative:
            targets = pose.compose(hand[..., None, :], targets)
        return targets, (actions[..., 9] >= 0.5).astype(float)

    @cached_property
    def _known(self) -> Mask:
        """Which of each frame's position, rotation and magnified position (F, 12) are inputs."""
        parts = [(True, frame.usual is not None, self.relative) for frame in self.frames]
        return np.repeat(np.array(parts, dtype=bool).reshape(-1, 3), (3, 6, 3), axis=1)

    def _seen_from(self, hand: Array, poses: Array) -> Array:
        return pose.relative(hand[..., None, :], poses) if self.relative else poses


def _vector(poses: Array) -> Array:
    return np.concatenate([poses[..., :3], to_columns(poses[..., 3:])], axis=-1)
