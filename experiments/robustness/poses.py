"""Poses by SciPy's rotations, so that a right answer doesn't depend on the library's."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from tapas.arrays import Array

DOWN = Rotation.from_euler("x", np.pi)


def pose_of(position: ArrayLike, rotation: Rotation) -> Array:
    """Poses (..., 7) from positions (..., 3) and as many rotations."""
    return np.concatenate([position, rotation.as_quat()[..., [3, 0, 1, 2]]], axis=-1)


def rotation_of(pose: ArrayLike) -> Rotation:
    """The rotations of poses (7,) or (T, 7)."""
    return Rotation.from_quat(np.asarray(pose)[..., [4, 5, 6, 3]])


def moved(frame: Array, poses: ArrayLike) -> Array:
    """Poses (..., 7), given in `frame`, in the world."""
    local, turn = np.array(poses), rotation_of(frame)
    return pose_of(frame[:3] + turn.apply(local[..., :3]), turn * rotation_of(local))


def turned(poses: Array, axis: str, radians: float) -> Array:
    """Poses (..., 7), turned about one of their own axes."""
    return pose_of(poses[..., :3], rotation_of(poses) * Rotation.from_euler(axis, radians))


def aside(pose: Array, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Array:
    """A pose, shifted along the world's axes."""
    return pose + np.array([x, y, z, 0, 0, 0, 0])


def miss(a: Array, b: Array) -> tuple[Array, Array]:
    """Millimetres and degrees between poses."""
    turn = rotation_of(a).inv() * rotation_of(b)
    return 1000 * np.linalg.norm(a[..., :3] - b[..., :3], axis=-1), np.degrees(turn.magnitude())


def yawed(position: ArrayLike, yaw: float) -> Array:
    """An upright pose."""
    return pose_of(position, Rotation.from_euler("z", yaw))


def hand(frame: Array, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> Array:
    """The hand, pointing down, at an offset in a frame."""
    return moved(frame, pose_of([x, y, z], DOWN))
