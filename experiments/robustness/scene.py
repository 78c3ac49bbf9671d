"""The scene that most conditions share."""

from dataclasses import dataclass, field

import numpy as np

from tapas.arrays import Array
from tapas.experiments.robustness.performing import Key
from tapas.experiments.robustness.poses import DOWN, aside, hand, pose_of, yawed


@dataclass(frozen=True)
class Scene:
    """A cup to be put on a plate."""

    start: Array
    frames: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def random(
        cls, rng: np.random.Generator, distractors: int = 3, yaw: float = np.pi / 4
    ) -> "Scene":
        """Both are turned by up to `yaw`. The others lie anywhere."""
        frames = {
            "cup": on_table(rng, (0.35, -0.35), (0.6, -0.1), yaw),
            "plate": on_table(rng, (0.35, 0.1), (0.6, 0.35), yaw),
        }
        for n in range(distractors):
            frames[f"other{n}"] = on_table(rng, (0.3, -0.4), (0.7, 0.4), 3)
        return cls(pose_of(rng.uniform(-0.03, 0.03, 3) + np.array([0.3, 0, 0.4]), DOWN), frames)

    @property
    def grasp(self) -> Array:
        """Off the cup's centre, so that its orientation matters."""
        return hand(self.frames["cup"], x=0.02, z=0.03)

    @property
    def release(self) -> Array:
        """Likewise for the plate."""
        return hand(self.frames["plate"], y=-0.01, z=0.04)

    def script(self) -> list[Key]:
        """The task, done right."""
        return carry("cup", self.grasp, self.release)


def on_table(
    rng: np.random.Generator, low: tuple[float, float], high: tuple[float, float], yaw: float
) -> Array:
    """A pose between two corners, turned by up to `yaw`."""
    return yawed([*rng.uniform(low, high), 0.0], rng.uniform(-yaw, yaw))


def carry(name: str, grasp: Array, release: Array) -> list[Key]:
    """Six keys: above, grasp, lift, above, release, retreat."""
    return [
        Key(aside(grasp, z=0.1), 1, seconds=1.5),
        Key(grasp, 0, rest=0.6, seconds=0.8),
        Key(aside(grasp, z=0.1), 0, seconds=0.8, carries=name),
        Key(aside(release, z=0.1), 0, seconds=1.8, carries=name),
        Key(release, 1, rest=0.6, seconds=0.8, carries=name),
        Key(aside(release, z=0.1), 1, seconds=0.8),
    ]
