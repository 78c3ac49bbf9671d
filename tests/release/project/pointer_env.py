"""A user's environments, written against the release: a hand without physics touches a dot."""

import numpy as np

import tapas
from envs.interface import DemonstrationError, Environment, Operated, Step


class Pointer(Environment):
    horizon = 200
    slips_in = (2,)

    def __init__(self, task, height):
        self._radius, self._start = task["radius"], np.array([0.3, 0, height, 1, 0, 0, 0])

    def reset(self, seed):
        x, y = np.random.default_rng(seed).uniform([0.4, -0.2], [0.6, 0.2])
        self._frames, self._steps = {"dot": np.array([x, y, 0, 1, 0, 0, 0])}, 0
        return self.reset_arm()

    def reset_arm(self):
        return tapas.Observation(0.05 * self._steps, self._start, 1.0, self._frames)

    def step(self, action):
        self._steps += 1
        seen = tapas.Observation(0.05 * self._steps, action.pose, action.gripper, self._frames)
        distance = np.linalg.norm(action.pose[:3] - self._frames["dot"][:3])
        return Step(seen, bool(distance < self._radius), None)

    def demonstrate(self, seed, style="clean"):
        if seed in self.slips_in:
            raise DemonstrationError("The hand slipped.")
        frames = self.reset(seed).frames
        share = (1 - np.cos(np.pi * np.clip(np.linspace(-0.1, 1.2, 60), 0, 1)))[:, None] / 2
        poses = self._start + share * (frames["dot"] - self._start)
        return tapas.Demo(0.05 * np.arange(60), poses, frames=frames)

    def read_demos(self, path, options):
        """A `.seeds` file lists the scenes to demonstrate. Any other is left to the importers."""
        if path.suffix != ".seeds":
            return None
        return [self.demonstrate(int(seed)) for seed in path.read_text().split()][: options.limit]

    def close(self):
        pass


class JudgedPointer(Pointer, Operated):
    """Its operator approves every plan, and calls every episode a success."""

    recorded = None
    slips_in = ()

    def require_frames(self, source):
        pass

    def observe(self):
        return self.reset(1)

    def review(self, plan):
        return None

    def approve(self, plan):
        return None

    def judge(self, reason):
        return True
