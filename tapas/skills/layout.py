"""The manifold of a skill's joint model, and the demos as points on it.

The shared factors come first: phase, gripper, and any speeds. Then each frame has its own: the
position, the orientation, and any directions of motion.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array, norm, transpose
from tapas.config import Config
from tapas.control.interface import CONTROL_PERIOD
from tapas.geometry import pose, quaternion
from tapas.geometry.manifolds import Circle, Euclidean, Manifold, Product, Rotations, Sphere
from tapas.skills.alignment import Segment

PHASE, GRIPPER = 0, 1

_SHARED: dict[str, tuple[tuple[Manifold, float], ...]] = {
    "none": (),
    "naive": (),
    "factorized": ((Euclidean(1), 1e-4), (Circle(), 1e-3)),
}
_LOCAL: dict[str, tuple[tuple[Manifold, float], ...]] = {
    "none": (),
    "naive": ((Euclidean(3), 1e-4), (Euclidean(3), 1e-3)),
    "factorized": ((Sphere(), 0.02), (Sphere(), 0.02)),
}
"""Each velocity factor with its floor. Speeds are per control period, so that turns fit on S^1."""

_PHASE_FLOOR, _GRIPPER_FLOOR = 1e-4, 1e-2


@dataclass(frozen=True)
class Layout:
    """The factors for `frames` frames and a `velocity` model: "none", "naive" or "factorized"."""

    frames: int
    velocity: str

    @classmethod
    def of(cls, frames: int, config: Config) -> "Layout":
        """The layout that a configuration asks for."""
        return cls(frames, config.velocity if config.driver == "state" else "none")

    @cached_property
    def local(self) -> Product:
        """The factors that each frame has."""
        return Product((Euclidean(3), Rotations(), *(m for m, _ in _LOCAL[self.velocity])))

    @cached_property
    def shared(self) -> Product:
        """The factors that are the same in every frame."""
        return Product((Euclidean(1), Euclidean(1), *(m for m, _ in _SHARED[self.velocity])))

    @cached_property
    def manifold(self) -> Product:
        """All factors."""
        return Product(self.shared.factors + self.frames * self.local.factors)

    def factors_of(self, frame: int) -> range:
        """Which of all factors belong to one frame."""
        first = len(self.shared.factors) + frame * len(self.local.factors)
        return range(first, first + len(self.local.factors))

    def floors(self, config: Config) -> tuple[float, ...]:
        """The least standard deviation of each factor."""
        shared = (_PHASE_FLOOR, _GRIPPER_FLOOR, *(f for _, f in _SHARED[self.velocity]))
        poses = (config.mixture.position_floor, config.mixture.rotation_floor)
        return shared + self.frames * (*poses, *(f for _, f in _LOCAL[self.velocity]))

    def points(self, segment: Segment, frames: Array) -> Array:
        """The demos (N, T, size), given each frame's pose (F, N, 7) in each of them."""
        shared = [np.broadcast_to(segment.phase, segment.gripper.shape)[..., None]]
        shared.append(segment.gripper[..., None])
        local = [pose.relative(frames[:, :, None], segment.poses)]
        if self.velocity != "none":
            vectors = _steps(segment)
            if self.velocity == "factorized":
                shared += [norm(vector)[..., None] for vector in vectors]
                vectors = [_direction(vector, segment.poses) for vector in vectors]
            local += [vector @ quaternion.to_matrix(frames[..., 3:]) for vector in vectors]
        return np.concatenate([*shared, *np.concatenate(local, axis=-1)], axis=-1)


def _steps(segment: Segment) -> list[Array]:
    """The travel and the turn (N, T, 3) in one control period, in world axes."""
    steps = np.arange(len(segment.phase))
    before = segment.poses[:, np.maximum(steps - 1, 0)]
    after = segment.poses[:, np.minimum(steps + 1, steps[-1])]
    scale = CONTROL_PERIOD / (2 * segment.duration / steps[-1])
    turn = quaternion.multiply(after[..., 3:], quaternion.conjugate(before[..., 3:]))
    return [scale * (after[..., :3] - before[..., :3]), scale * quaternion.log(turn)]


def _direction(vectors: Array, poses: Array) -> Array:
    """Unit vectors. At rest there is no direction, and the hand's own z axis stands in."""
    vectors = vectors + 1e-9 * transpose(quaternion.to_matrix(poses[..., 3:]))[..., 2, :]
    return vectors / norm(vectors)[..., None]
