"""A gantry that has to touch a target. Its hand is wherever it was told to be, speed allowing."""

import numpy as np

from tapas import Action, Demo, Observation
from tapas.envs.demonstrator import Hand, demonstrate
from tapas.envs.interface import Step, checked_action

HOME = np.array([0.4, 0.0, 0.4, 0.0, 1.0, 0.0, 0.0])  # x, y, z, qw, qx, qy, qz: pointing down
PERIOD = 0.05


class Gantry:
    horizon = 200

    def __init__(self, task: dict[str, float], speed: float) -> None:
        self._tolerance, self._stride = task["tolerance"], speed * PERIOD

    def reset(self, seed: int) -> Observation:
        self._target = np.random.default_rng(seed).uniform((0.3, -0.3, 0.0), (0.6, 0.3, 0.2))
        self._seen = Observation(0.0, HOME.copy(), 1.0, {"target": self._target})
        return self._seen

    def step(self, action: Action) -> Step:
        pose, gripper = checked_action(action)
        now = self._seen.pose[:3]
        pose[:3] = np.clip(pose[:3], now - self._stride, now + self._stride)
        self._seen = Observation(self._seen.time + PERIOD, pose, gripper, self._seen.frames)
        return Step(self._seen, bool(np.linalg.norm(pose[:3] - self._target) < self._tolerance))

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        def script(hand: Hand) -> None:
            hand.move(np.r_[hand.frame("target"), HOME[3:]])

        return demonstrate(self, script, seed, style)

    def close(self) -> None:
        """A simulator would be shut down here."""
