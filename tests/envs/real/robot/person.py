"""A simulated person: sets up scenes, guides the arm, judges, and types into `tapas`."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pexpect

from tapas.geometry import pose, quaternion
from tests.envs.real.robot.simulator import BLOCK, PATIENCE, PLATE_HEIGHT, PLATE_RADIUS, flat

ROOT = Path(__file__).parents[4]
DOWN = np.array([0.0, 0, 0, 0, 1, 0, 0])
OPTIONS = {"realtime": False, "stale_after": 5}
"""The simulator shares its cores, and may stall."""


def set_scene(sim, seed, poses_file):
    """Block and plate each vary over 20 by 25 cm and 45 degrees either way."""
    rng = np.random.default_rng(seed)
    x, y, yaw = rng.uniform([0.4, -0.32, -np.pi / 4], [0.6, -0.07, np.pi / 4])
    u, v, turn = rng.uniform([0.4, 0.07, -np.pi / 4], [0.6, 0.32, np.pi / 4])
    sim.place(flat(x, y, BLOCK / 2, yaw), flat(u, v, 0, turn))
    # Three bystanders are in the file, but not in the way.
    others = {name: flat(*rng.uniform([0.3, -0.4], [0.7, 0.4]), 0, rng.normal()) for name in "abc"}
    frames = {name: frame.tolist() for name, frame in (sim.objects() | others).items()}
    Path(poses_file).write_text(json.dumps({"frames": frames}))


def is_solved(sim):
    """The block rests wholly on the plate, and the fingers have let go."""
    block, plate = sim.objects().values()
    inside = np.linalg.norm((block - plate)[:2]) < PLATE_RADIUS - BLOCK / np.sqrt(2)
    return bool(inside and abs(block[2] - PLATE_HEIGHT - BLOCK / 2) < 0.003 and sim.width() > 0.07)


def pick_and_place(sim, seed, work_gripper):
    """Guide the free arm through the task, at an uneven pace and a few millimetres off."""
    rng = np.random.default_rng([seed, 1])
    block, plate = sim.objects().values()

    def go(place, height, seconds, scatter):
        target = pose.compose(place, DOWN)
        target[:3] = np.r_[place[:2] + rng.normal(0, scatter, 2), height]
        seconds *= rng.uniform(0.85, 1.25)
        sim.guide(target, seconds)
        sim.wait(seconds)

    def grip(seconds):
        sim.wait(0.2)
        work_gripper()
        sim.wait(seconds)

    goal = pose.join(plate[:3], quaternion.IDENTITY)
    go(block, 0.12, 1.6, 0.008)
    go(block, BLOCK / 2, 0.8, 0.002)
    grip(0.8)
    go(block, 0.13, 0.7, 0.008)
    go(goal, 0.13, 1.5, 0.008)
    go(goal, PLATE_HEIGHT + BLOCK / 2 + 0.002, 0.8, 0.002)
    grip(0.6)
    go(goal, 0.13, 0.7, 0.008)


class Willing:
    """An operator who takes the first choice, unless `answers` has another for the question."""

    def __init__(self):
        self.answers, self.keys, self.heard = {}, [], []

    def tell(self, message):
        self.heard.append(message)

    def ask(self, question, choices):
        self.heard.append(question)
        answer = next((a for words, a in self.answers.items() if words in question), None)
        return (answer() if callable(answer) else answer) or next(iter(choices))

    def pressed(self):
        key = self.keys.pop(0) if self.keys else None
        return key() if callable(key) else key

    def close(self):
        pass

    def was_told(self, words):
        return any(words in message for message in self.heard)


class Session:
    """One `tapas` command in a terminal, in `folder`."""

    def __init__(self, sim, folder, verb, *keys):
        self.sim, self.poses = sim, Path(folder, "poses.json")
        options = OPTIONS | {"address": sim.address, "poses": self.poses}
        lab = ["env=real", *(f"env.options.{key}={value}" for key, value in options.items())]
        self.terminal = pexpect.spawn(
            sys.executable,
            ["-m", "tapas", verb, *lab, "task=custom", "tracker=none", *keys],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(ROOT)},
            encoding="utf-8",
            timeout=PATIENCE,
        )
        self.terminal.logfile_read = sys.stdout
        self.expect, self.press = self.terminal.expect, self.terminal.send

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.terminal.close(force=True)

    def answer(self, question, key):
        self.expect(question)
        self.expect("quit")
        self.press(key)

    def prepare(self, seed):
        self.answer("way home", "h")
        self.expect("Set up the scene")
        set_scene(self.sim, seed, self.poses)
        self.answer("it is ready", "\n")

    def start_demo(self, seed):
        self.prepare(seed)
        self.sim.guide(self.sim.hand(), 0.1)
        self.answer("Hold the arm", "s")
        self.expect("The arm is free")

    def demonstrate(self, seed):
        """Returns whether the demo solved the task. If not, it is discarded."""
        self.start_demo(seed)
        pick_and_place(self.sim, seed, lambda: self.press("g"))
        solved = is_solved(self.sim)
        self.press("\n" if solved else "d")
        self.expect("Saved" if solved else "discarded")
        self.sim.guide(None, 0)
        return solved

    def episode(self, seed):
        """Returns the verdict."""
        self.prepare(seed)
        if self.expect(["Run it", "plan is refused"]) == 0:
            self.answer("start", "s")
        open_question = self.expect(["Did it succeed", "has failed"]) == 0
        solved = open_question and is_solved(self.sim)
        self.answer("repeat", "y" if solved else "n")
        return solved

    def finish(self):
        """The exit status."""
        self.expect(pexpect.EOF)
        return self.terminal.wait()
