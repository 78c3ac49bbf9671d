"""How much the demos differ from each other, as seen from a frame."""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, apply, transpose
from tapas.geometry import pose, quaternion

SAME, SAME_TURN = 0.025, 0.5
"""Metres and radians between two grasps whose mean is still that grasp: a third of a hand's
opening, and what closing fingers straighten out."""


@dataclass(frozen=True, eq=False)
class Scatter:
    """The deviations of N demos from their mean in each of C frames, at B moments.

    Orientations are compared as rotation matrices, scaled so that small differences are in
    radians. That needs no iteration and knows no quaternion sign.

    Attributes:
        deviations: (C, N, B, 4, 3) in world axes: a position, then three rows of orientation.
        distance: (C, B), the mean distance of the hand from each frame's origin.
    """

    deviations: Array
    distance: Array

    @classmethod
    def of(cls, poses: Array, frames: Array) -> "Scatter":
        """Look at hand `poses` (N, B, 7) from `frames` (C, N, 7)."""
        rows = np.empty((len(frames), *poses.shape[:2], 4, 3))
        rows[..., 0, :] = poses[..., :3] - frames[:, :, None, :3]
        rows[..., 1:, :] = transpose(quaternion.to_matrix(poses[..., 3:])) / np.sqrt(2)
        axes = quaternion.to_matrix(frames[..., 3:])
        local = rows.reshape(*frames.shape[:2], -1, 3) @ axes
        deviations = (local - local.mean(axis=1, keepdims=True)) @ transpose(axes)
        distance = np.sqrt(squares(rows)[0]).mean(axis=1)
        return cls(deviations.reshape(rows.shape), distance)

    def variances(self) -> Array:
        """The total variance (2, C, B) of position (m^2) and of orientation (rad^2)."""
        return variances(self.deviations)


def plain_frames(objects: Array) -> Array:
    """The world, and `objects` (C, N, 7) with their own axes and with the world's."""
    world = np.broadcast_to(pose.IDENTITY, (1, *objects.shape[1:]))
    return np.concatenate([world, objects, pose.join(objects[..., :3], quaternion.IDENTITY)])


def gaps_in(frames: Array, positions: Array) -> Array:
    """The distances (C, N, N) between `positions` (N, 3), each seen from its `frames` (C, N, 7)."""
    local = apply(transpose(quaternion.to_matrix(frames[..., 3:])), positions - frames[..., :3])
    return np.sqrt(squared_gaps(local))


def squared_gaps(points: Array) -> Array:
    """The squared distances (..., N, N) between `points` (..., N, D)."""
    products = points @ transpose(points)
    own = np.einsum("...ii->...i", products)
    return np.maximum(own[..., None] + own[..., None, :] - 2 * products, 0)


def squares(deviations: Array) -> Array:
    """The squared size (2, ...) of the position and orientation in deviations (..., 4, 3)."""
    position, rotation = deviations[..., 0, :], deviations[..., 1:, :]
    return np.stack(
        [
            np.einsum("...i,...i->...", position, position),
            np.einsum("...ij,...ij->...", rotation, rotation),
        ]
    )


def variances(deviations: Array) -> Array:
    """Unbiased total variances (2, ..., B) from deviations (..., N, B, 4, 3)."""
    return squares(deviations).sum(axis=-2) / max(deviations.shape[-4] - 1, 1)
