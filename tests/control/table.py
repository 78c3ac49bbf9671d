"""A cup and a plate without physics, for policies that look at them at every step."""

from dataclasses import replace

import numpy as np

import tapas
from tapas.geometry import pose
from tests.synthetic import Style, miss, moved, new_scenes, pick_and_place, yawed

SCENE = new_scenes()[0]
OPEN, CUP_WIDTH = 0.08, 0.03


def recorded(demo, width=True):
    """A demo with the cup tracked: it moves with the hand while that is closed."""
    first, last = np.flatnonzero(demo.gripper == 0)[[0, -1]]
    hands = demo.pose[np.arange(len(demo.time)).clip(first, last)]
    frames = {name: np.tile(frame, (len(hands), 1)) for name, frame in demo.frames.items()}
    frames["cup"] = pose.compose(hands, pose.relative(demo.pose[first], demo.frames["cup"]))
    widths = np.where(demo.gripper, OPEN, CUP_WIDTH) if width else None
    return replace(demo, frames=frames, width=widths)


def demos(count=5, scatter=0.0002, width=True):
    plain = pick_and_place(count=count, style=Style(scatter=scatter), distractors=1)
    return [recorded(demo, width) for demo in plain]


class Table:
    """Fingers take the cup if they close within 2 cm of where the demos did. The arm is exact.

    `meddle(table)` is called before each step, and `read(table)` gives the observed frames.
    """

    def __init__(self, meddle=None, read=None, width=True, slip=pose.IDENTITY):
        self.meddle, self.read, self.measures_width, self.slip = meddle, read, width, slip
        self.hand, self.gripper, self.in_hand = SCENE.start, 1.0, None
        self.frames, self.actions, self.closings = dict(SCENE.frames), [], 0
        self.held_width = CUP_WIDTH

    @property
    def step(self):
        return len(self.actions)

    @property
    def commands(self):
        return np.array([action.pose for action in self.actions])

    @property
    def retries(self):
        return int((np.diff([action.skill for action in self.actions]) < 0).sum())

    def shift(self, name, x=0.0, y=0.0, z=0.0):
        self.frames[name] = self.frames[name] + [x, y, z, 0, 0, 0, 0]

    def away_from(self, name):
        return np.linalg.norm(self.hand[:3] - self.frames[name][:3])

    def error(self):
        """Millimetres and degrees between the cup and where the demos put it on the plate."""
        wanted = moved(self.frames["plate"], yawed([-0.02, -0.01, 0.01], 0))
        return max(miss(self.frames["cup"], wanted))

    def run(self, policy):
        policy.reset(self._observe())
        while not (self.actions and self.actions[-1].final):
            assert self.step < 1500
            self.actions.append(policy.act(self._observe()))
            if self.meddle:
                self.meddle(self)
            self._follow(self.actions[-1])
        return self

    def _observe(self):
        width = OPEN if self.gripper >= 0.5 else 0.0 if self.in_hand is None else self.held_width
        frames = self.read(self) if self.read else dict(self.frames)
        width = width if self.measures_width else None
        return tapas.Observation(0.05 * self.step, self.hand, self.gripper, frames, width=width)

    def _follow(self, action):
        self.hand, cup = action.pose, self.frames["cup"]
        if action.gripper < 0.5 <= self.gripper:
            self.closings += 1
            if np.linalg.norm(pose.relative(cup, self.hand)[:3] - [0.02, 0, 0.03]) < 0.02:
                self.in_hand = pose.relative(self.hand, pose.compose(cup, self.slip))
        self.gripper = action.gripper
        self.in_hand = self.in_hand if self.gripper < 0.5 else None
        if self.in_hand is not None:
            self.frames["cup"] = pose.compose(self.hand, self.in_hand)


def once(is_due, do):
    """A `meddle` that acts the first time that `is_due(table)`."""

    def meddle(table):
        if not meddle.has_acted and is_due(table):
            meddle.has_acted = True
            do(table)

    meddle.has_acted = False
    return meddle


def closes(table):
    return table.actions[-1].gripper < 0.5 <= table.gripper


def is_halfway(table):
    return table.in_hand is not None and table.hand[1] > -0.03


def drop(table):
    table.in_hand = None
    table.frames["cup"] = yawed([*table.hand[:2], 0.0], 0.3)
