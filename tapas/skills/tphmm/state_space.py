"""The manifold of a skill's joint model, and the demos as points on it.

The shared factors come first: phase, gripper, and any speeds. Then each frame has its own: the
position, the orientation, and any directions of motion.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array, norm
from tapas.config import Config
from tapas.geometry import pose, quaternion
from tapas.geometry.manifolds import Circle, Euclidean, Manifold, Product, Rotations, Sphere
from tapas.interface import CONTROL_PERIOD
from tapas.skills.segment import Segment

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
class StateSpace:
    """The factors for `frames` frames and a `velocity` model: "none", "naive" or "factorized"."""

    frames: int
    velocity: str

    @classmethod
    def of(cls, frames: int, config: Config) -> "StateSpace":
        """The space that a configuration asks for."""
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

    def points(self, segment: Segment, local: Array) -> Array:
        """The demos (N, T, size), given their poses (F, N, T, 7) in each frame."""
        shared = [np.broadcast_to(segment.phase, segment.gripper.shape), segment.gripper]
        own = [local]
        if self.velocity == "naive":
            own += list(velocities(local, segment.duration))
        elif self.velocity == "factorized":
            shared += list(norm(velocities(segment.poses, segment.duration)))
            own += list(directions(velocities(local, segment.duration), local))
        return np.concatenate([np.stack(shared, axis=-1), *np.concatenate(own, axis=-1)], axis=-1)


def velocities(poses: Array, duration: float) -> Array:
    """The travel and the turn (2, ..., T, 3) in one control period, along paths (..., T, 7)."""
    steps = np.arange(poses.shape[-2])
    before, after = np.maximum(steps - 1, 0), np.minimum(steps + 1, steps[-1])
    scale = CONTROL_PERIOD / (2 * duration / steps[-1])
    return scale * pose.offsets(poses[..., before, :], poses[..., after, :])


def directions(vectors: Array, poses: Array) -> Array:
    """Unit vectors. At rest there is no direction, and the hand's own z axis stands in."""
    vectors = vectors + 1e-9 * quaternion.to_matrix(poses[..., 3:])[..., 2]
    return vectors / norm(vectors)[..., None]
