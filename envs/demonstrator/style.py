"""How a demonstrator departs from its script: not at all, or as a teleoperator does."""

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array, norm
from tapas.geometry import pose, quaternion


class Clean:
    """Exact key poses, straight paths, one tempo and a pause after every skill."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def tempo(self) -> float:
        """The factor on the durations of the next skill."""
        return 1.0

    def idle(self) -> float:
        """Seconds of doing nothing at either end of a demo."""
        return 0.1

    def pause(self) -> float:
        """Seconds of rest between two skills. Zero means that one flows into the next."""
        return 0.25

    def hesitation(self) -> tuple[float, float] | None:
        """Where a movement falters, as a fraction of it, and for how many seconds."""
        return None

    def bow(self, displacement: Array) -> Array:
        """How far (3,) the middle of a free movement lies off the straight line."""
        return np.zeros(3)

    def scatter(self, target: Array, tolerance: ArrayLike) -> Array:
        """The pose (7,) reached for `target`; `tolerance` is in metres along its axes."""
        return target

    def stretch(self, tolerance: float) -> float:
        """The error in a distance or an angle, at most `tolerance`."""
        return 0.0

    def measure(self, poses: Array) -> Array:
        """Poses (T, 7) or positions (T, 3) as the recorder writes them down."""
        return poses


class Sloppy(Clean):
    """Teleoperation: uneven, bowed, scattered, hesitant and noisy."""

    TEMPO = (0.8, 1.6)
    IDLE = (0.0, 1.0)
    PAUSE = (0.15, 0.6)
    HESITATION = (0.3, 0.8)
    HESITATION_RATE = 0.15
    BOW = (0.02, 0.05)
    FULL_BOW_LENGTH = 0.2
    ANGLE_PER_METRE = 5.0  # a centimetre of scatter comes with about three degrees
    POSITION_NOISE = 0.0005
    ANGLE_NOISE = 0.002

    def tempo(self) -> float:
        return self.rng.uniform(*self.TEMPO)

    def idle(self) -> float:
        return self.rng.uniform(*self.IDLE)

    def pause(self) -> float:
        return self.rng.uniform(*self.PAUSE) if self.rng.random() < 0.5 else 0.0

    def hesitation(self) -> tuple[float, float] | None:
        if self.rng.random() >= self.HESITATION_RATE:
            return None
        return self.rng.uniform(0.25, 0.75), self.rng.uniform(*self.HESITATION)

    def bow(self, displacement: Array) -> Array:
        across = np.cross(displacement, self.rng.normal(size=3))
        across *= np.copysign(1 / (norm(across) + 1e-12), across[2])  # never towards the table
        share = min(1.0, float(norm(displacement)) / self.FULL_BOW_LENGTH)
        return across * share * self.rng.uniform(*self.BOW)

    def scatter(self, target: Array, tolerance: ArrayLike) -> Array:
        shift = self.rng.uniform(-1, 1, 3) * np.asarray(tolerance)
        turn = self.rng.uniform(-1, 1, 3) * self.ANGLE_PER_METRE * np.median(np.asarray(tolerance))
        return pose.compose(target, pose.join(shift, quaternion.exp(turn)))

    def stretch(self, tolerance: float) -> float:
        return self.rng.uniform(-tolerance, tolerance)

    def measure(self, poses: Array) -> Array:
        position = poses[:, :3] + self.rng.normal(0, self.POSITION_NOISE, (len(poses), 3))
        if poses.shape[1] == 3:
            return position
        turn = quaternion.exp(self.rng.normal(0, self.ANGLE_NOISE, (len(poses), 3)))
        return pose.join(position, quaternion.multiply(poses[:, 3:], turn))
