"""Poses, (..., 7) as [x, y, z, qw, qx, qy, qz]."""

import numpy as np

from tapas.arrays import Array, norm
from tapas.geometry import quaternion

IDENTITY = np.array([0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0])


def join(position: Array, rotation: Array) -> Array:
    """Poses from positions (..., 3) and quaternions (..., 4)."""
    if position.shape[:-1] == rotation.shape[:-1]:
        return np.concatenate([position, rotation], axis=-1, dtype=float)
    pose = np.empty((*np.broadcast_shapes(position.shape[:-1], rotation.shape[:-1]), 7))
    pose[..., :3], pose[..., 3:] = position, rotation
    return pose


def compose(frame: Array, local: Array) -> Array:
    """The world pose of `local`, which is given in `frame`."""
    position = frame[..., :3] + quaternion.rotate(frame[..., 3:], local[..., :3])
    return join(position, quaternion.multiply(frame[..., 3:], local[..., 3:]))


def relative(frame: Array, pose: Array) -> Array:
    """The world pose `pose` as seen from `frame`."""
    back = quaternion.conjugate(frame[..., 3:])
    position = quaternion.rotate(back, pose[..., :3] - frame[..., :3])
    return join(position, quaternion.multiply(back, pose[..., 3:]))


def invert(pose: Array) -> Array:
    """The world's pose as seen from `pose`."""
    return relative(pose, IDENTITY)


def interpolate(a: Array, b: Array, fraction: Array | float) -> Array:
    """The pose a `fraction` (...) of the way from `a` to `b`: linear in position, and slerp."""
    position = a[..., :3] + (b[..., :3] - a[..., :3]) * np.asarray(fraction)[..., None]
    return join(position, quaternion.slerp(a[..., 3:], b[..., 3:], fraction))


def distance(a: Array, b: Array) -> tuple[Array, Array]:
    """How far two poses are apart, as (metres, radians)."""
    return norm(a[..., :3] - b[..., :3]), quaternion.angle_between(a[..., 3:], b[..., 3:])


def offsets(a: Array, b: Array) -> Array:
    """The translation and the rotation vector (2, ..., 3) from `a` to `b`, in the world's axes."""
    turn = quaternion.multiply(b[..., 3:], quaternion.conjugate(a[..., 3:]))
    return np.stack([b[..., :3] - a[..., :3], quaternion.log(turn)])


def shifted(poses: Array, offsets: Array) -> Array:
    """Poses after a translation and a rotation (2, ..., 3), as `offsets` gives them."""
    rotation = quaternion.multiply(quaternion.exp(offsets[1]), poses[..., 3:])
    return join(poses[..., :3] + offsets[0], rotation)


def resample(time: Array, poses: Array, at: Array) -> Array:
    """A path (T,), (T, 7) with T >= 2 at other times, held still beyond its ends."""
    place = np.interp(at, time, np.arange(len(time)))
    before = np.minimum(place.astype(int), len(time) - 2)
    return interpolate(poses[before], poses[before + 1], place - before)
