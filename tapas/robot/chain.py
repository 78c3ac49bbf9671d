"""The kinematics of a serial chain, for many configurations at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array, Mask, norm, transpose
from tapas.geometry import pose, quaternion
from tapas.robot.inverse import damped_step, room_at_limits

_LONGEST_STEP = 0.5
"""Radians. A Jacobian says little about a longer step."""
_LEAST_DAMPING = 1e-6


@dataclass(frozen=True, eq=False)
class Chain:
    """n joints between the world and a tool. Link 0 is the world, and link n + 1 the tool.

    Attributes:
        origins: (n + 1, 4, 4), each link in the one before it while its joint is at zero.
        axes: (n, 3), each joint's unit axis in its own link.
        slides: (n,), whether a joint is prismatic.
        lower, upper: (n,), the position limits, infinite for a joint that turns freely.
    """

    origins: Array
    axes: Array
    slides: Mask
    lower: Array
    upper: Array

    @cached_property
    def reach(self) -> float:
        """Metres from the first joint beyond which the tool can't be."""
        travel = np.maximum(np.abs(self.lower), np.abs(self.upper))[self.slides]
        return max(float(norm(self.origins[1:, :3, 3]).sum() + travel.sum()), 0.01)

    def links(self, joints: Array) -> Array:
        """Every link in the world (..., n + 2, 4, 4), for joint positions (..., n)."""
        sine = np.where(self.slides, joints, np.sin(joints))[..., None, None]
        versine = (1 - np.cos(joints))[..., None, None]
        local = self.origins[:-1] + sine * self._generators[0] + versine * self._generators[1]
        links = np.empty((*joints.shape[:-1], len(self.axes) + 2, 4, 4))
        links[..., 0, :, :] = np.eye(4)
        for j in range(len(self.axes)):
            links[..., j + 1, :, :] = links[..., j, :, :] @ local[..., j, :, :]
        links[..., -1, :, :] = links[..., -2, :, :] @ self.origins[-1]
        return links

    def jacobian(self, links: Array, point: Array | None = None) -> Array:
        """(..., 6, n): the velocity of a `point` (..., 3) on the tool, and its spin, in the world.

        The point is the tool's origin unless it is given.
        """
        point = links[..., -1, :3, 3] if point is None else point
        axes = (links[..., 1:-1, :3, :3] @ self.axes[..., None])[..., 0]
        levers = point[..., None, :] - links[..., 1:-1, :3, 3]
        ahead, behind, slides = [1, 2, 0], [2, 0, 1], self.slides[:, None]
        swept = axes[..., ahead] * levers[..., behind] - axes[..., behind] * levers[..., ahead]
        return transpose(np.concatenate([np.where(slides, axes, swept), axes * ~slides], axis=-1))

    def dexterity(self, joints: Array) -> Array:
        """The least singular value (...) of the Jacobian, free of units. It is 0 if singular."""
        jacobian: Array = self.jacobian(self.links(joints)) * self._scales[:, None]
        jacobian = jacobian if len(self.axes) >= 6 else transpose(jacobian)
        return np.sqrt(np.abs(np.linalg.eigvalsh(jacobian @ transpose(jacobian))[..., 0]))

    def solve(self, targets: Array, joints: Array, iterations: int) -> Array:
        """Inverse kinematics by damped least squares, from `joints` (..., n) to poses (..., 7).

        The damping grows with the error (Sugihara 2011), so a target out of reach is approached.
        The result keeps the position limits.
        """
        for _ in range(iterations):
            links = self.links(joints)
            scaled = -pose_errors(links, targets) * self._scales
            squared = (scaled**2).sum(axis=-1)
            if squared.max() < 1e-12:
                break
            jacobian = self.jacobian(links) * self._scales[:, None]
            damping = (_LEAST_DAMPING + 0.1 * squared)[..., None, None]
            room = room_at_limits(joints, self.lower, self.upper)
            step = damped_step(jacobian, scaled, damping, room=room)
            step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / _LONGEST_STEP, 1)
            joints = np.clip(joints + step, self.lower, self.upper)
        return joints

    def spread(self, count: int) -> Array:
        """The same `count` configurations (count, n) each time, within a turn of each joint."""
        middle = np.clip(0, self.lower, self.upper)
        low, high = np.maximum(self.lower, middle - np.pi), np.minimum(self.upper, middle + np.pi)
        return np.random.default_rng(0).uniform(low, high, (count, len(low)))

    @cached_property
    def _scales(self) -> Array:
        """A shift by a third of the reach counts as much as a turn by one radian."""
        return np.repeat([3 / self.reach, 1.0], 3)

    @cached_property
    def _generators(self) -> Array:
        """Rodrigues' formula: a joint moves its link by I + sin(q) K + (1 - cos(q)) K^2."""
        twists = np.zeros((len(self.axes), 4, 4))
        twists[:, :3, :3] = np.cross(np.eye(3), (self.axes * ~self.slides[:, None])[:, None])
        twists[:, :3, 3] = self.axes * self.slides[:, None]
        return self.origins[:-1] @ np.stack([twists, twists @ twists])


def to_matrix(poses: Array) -> Array:
    """Poses (..., 7) as homogeneous transforms (..., 4, 4)."""
    matrices = np.zeros((*poses.shape[:-1], 4, 4))
    matrices[..., :3, :3] = quaternion.to_matrix(poses[..., 3:])
    matrices[..., :3, 3], matrices[..., 3, 3] = poses[..., :3], 1.0
    return matrices


def tool_poses(links: Array) -> Array:
    """The tool's poses (..., 7), from `Chain.links`."""
    return pose.join(links[..., -1, :3, 3], quaternion.from_matrix(links[..., -1, :3, :3]))


def pose_errors(links: Array, targets: Array) -> Array:
    """The shift and the rotation vector (..., 6) from the poses `targets` to the tool."""
    return np.concatenate(list(pose.offsets(targets, tool_poses(links))), axis=-1)
