"""A hand without physics that lifts a cup: an environment that costs nothing."""

import json
import os
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from tapas import Action, Demo, Observation
from tapas.envs.interface import DemonstrationError, Step
from tapas.errors import MissingDependencyError

START = np.array([0.3, 0.0, 0.3, 1.0, 0.0, 0.0, 0.0])
NOTED_VARIABLES = ("HOME", "CUDA_VISIBLE_DEVICES", "SUBMITIT_LOCAL_TIMEOUT_S")
CONTACT_STEP = 45
"""When the demonstrator's gripper closes on the cup."""


def cup_of(seed):
    x, y = np.random.default_rng(seed).uniform([0.4, -0.2], [0.6, 0.2])
    return np.array([x, y, 0.02, 1.0, 0.0, 0.0, 0.0])


def _glide(a, b, steps):
    fraction = (1 - np.cos(np.linspace(0, np.pi, steps)))[:, None] / 2
    return a + fraction * (b - a)


class ToyEnvironment:
    horizon = 300

    def __init__(self, task, demo_failures=0, fault=None, log_folder=None):
        self.height, self.demo_failures, self.fault = task["height"], demo_failures, fault
        self.log_folder = log_folder
        self._log("opened")

    def reset(self, seed):
        self.pose, self.gripper, self.cup, self.steps = START.copy(), 1.0, cup_of(seed), 0
        self.plate = cup_of([seed, 1])
        return self._observe()

    def step(self, action):
        if self.gripper < 0.5 and np.linalg.norm(self.pose[:3] - self.cup[:3]) < 0.02:
            self.cup = self.cup + np.r_[action.pose[:3] - self.pose[:3], np.zeros(4)]
        self.pose, self.gripper, self.steps = action.pose.copy(), action.gripper, self.steps + 1
        self._misbehave()
        failure = "hit_table" if self.pose[2] < -0.05 else None
        return Step(self._observe(), self.cup[2] > self.height, failure)

    def reset_arm(self):
        self.pose = START.copy()
        return self._observe()

    def demonstrate(self, seed, style="clean"):
        if self.demo_failures and seed // 2 % self.demo_failures == 0:
            raise DemonstrationError(f"dropped the cup in scene {seed}")
        seen, cup = [self.reset(seed)], cup_of(seed)
        top = cup + np.array([0, 0, 2 * self.height, 0, 0, 0, 0])
        poses = [*_glide(START, cup, 40), *[cup] * 10, *_glide(cup, top, 30)]
        for n, pose in enumerate(poses, start=1):
            seen.append(self.step(Action(pose, float(n < CONTACT_STEP))).observation)
        return Demo(
            time=[o.time for o in seen],
            pose=[o.pose for o in seen],
            gripper=[o.gripper for o in seen],
            frames={name: [o.frames[name] for o in seen] for name in ("cup", "plate")},
        )

    def render(self, width=320, height=240):
        """A picture that is the brighter, the higher the cup is."""
        if self.fault == "no_gl":
            raise MissingDependencyError("Pictures need a GL library: `apt install libosmesa6`.")
        if self.fault == "broken_gl":
            raise OSError("no display")
        return np.full((height, width, 3), min(255, 1000 * self.cup[2]), dtype=np.uint8)

    def close(self):
        self._log("closed")

    def _observe(self):
        frames = {"cup": self.cup, "plate": self.plate}
        return Observation(self.steps * 0.05, self.pose, self.gripper, frames)

    def _misbehave(self):
        if self.fault == "bug":
            raise ZeroDivisionError("a bug in the simulator")
        if self.fault == "crash":
            os._exit(9)
        if self.fault == "hang":
            self._log("hanging")
            time.sleep(60)

    def _log(self, event):
        if self.log_folder:
            threads = max((pool["num_threads"] for pool in threadpool_info()), default=1)
            Path(self.log_folder, f"{event}.{os.getpid()}").write_text(str(threads))
            known = {name: os.environ.get(name) for name in NOTED_VARIABLES}
            Path(self.log_folder, f"variables.{os.getpid()}").write_text(json.dumps(known))


class OperatedToy(ToyEnvironment):
    """Each demo and each verdict takes the next of `keys`, and the operator quits after the last.

    A demo is kept with "k" and discarded with "d". A verdict is "y", "n" or "r".
    """

    recorded = None

    def __init__(self, task, keys, ceiling):
        super().__init__(task)
        self.keys, self.ceiling = list(keys), ceiling

    def require_frames(self, source):
        pass

    def observe(self):
        return self.reset(1)

    def review(self, plan):
        return "too high" if plan.pose[:, 2].max() > self.ceiling else None

    approve = review

    def step(self, action):
        return Step(super().step(action).observation, False)

    def judge(self, reason):
        return {"y": True, "n": False, "r": None}[self._key()]

    def demonstrate(self, seed, style="clean"):
        self.recorded = demo = super().demonstrate(seed)
        if self._key() == "d":
            raise DemonstrationError("The demo was discarded.")
        return demo

    def _key(self):
        if not self.keys:
            raise KeyboardInterrupt
        return self.keys.pop(0)
