"""Scenes with something that no demo has: the three kinds of the paper's generalisation study."""

from collections.abc import Sequence

import numpy as np

from tapas.envs.demonstrator import Hand
from tapas.envs.interface import VARIATIONS
from tapas.envs.mujoco.bodies import Body, loose
from tapas.envs.mujoco.layout import Layout
from tapas.envs.mujoco.shapes import box, capsule, cylinder, sphere
from tapas.envs.mujoco.state import State
from tapas.envs.mujoco.task import Task
from tapas.envs.mujoco.twin import Room
from tapas.envs.mujoco.variations.instances import with_other_instances
from tapas.errors import require_choice

_STREAM = 2  # keeps these random numbers apart from the scene's and the demonstrator's
_PIECES = 5
_CLUTTER = {
    "apple": (
        sphere(0.034, (0, 0, 0.034), "red"),
        capsule(0.002, (0, 0, 0.066), (0.004, 0, 0.076), "brown", solid=False),
    ),
    "lemon": (capsule(0.024, (-0.012, 0, 0.024), (0.012, 0, 0.024), "yellow"),),
    "book": (
        box((0.13, 0.09, 0.022), (0, 0, 0.011), "blue"),
        box((0.126, 0.09, 0.016), (0, 0.001, 0.011), "white", solid=False),
    ),
    "marker": (
        capsule(0.009, (-0.055, 0, 0.009), (0.03, 0, 0.009), "white"),
        capsule(0.01, (0.03, 0, 0.01), (0.055, 0, 0.01), "black"),
    ),
    "jar": (
        cylinder(0.032, 0.055, (0, 0, 0.0275), "orange"),
        cylinder(0.034, 0.012, (0, 0, 0.061), "white"),
    ),
    "saucer": (cylinder(0.06, 0.01, (0, 0, 0.005), "white"),),
    "carton": (box((0.08, 0.05, 0.06), (0, 0, 0.03), "green"),),
    "mallet": (
        box((0.12, 0.016, 0.014), (0, 0, 0.007), "wood"),
        box((0.03, 0.065, 0.028), (0.06, 0, 0.014), "grey"),
    ),
}
_TABLES = (
    ("grain", (0.62, 0.42, 0.24)),
    ("grain", (0.33, 0.21, 0.14)),
    ("checks", (0.85, 0.35, 0.32)),
    ("marble", (0.92, 0.92, 0.95)),
    ("tiles", (0.45, 0.62, 0.75)),
    ("weave", (0.25, 0.45, 0.30)),
    ("brushed", (0.25, 0.26, 0.29)),
)


def vary(task: Task, kind: str, seed: int) -> tuple[Task, Room]:
    """A task and the room that it takes place in, with one kind of thing drawn anew."""
    require_choice("The variation", kind, VARIATIONS)
    rng = np.random.default_rng([seed, _STREAM])
    if kind == "instances":
        return with_other_instances(task, rng), Room()
    if kind == "clutter":
        names = rng.choice(list(_CLUTTER), _PIECES, replace=False).tolist()
        return _Cluttered(task, [loose(n, *_CLUTTER[n], mass=0.1) for n in names]), Room()
    return task, _other_room(rng)


def _other_room(rng: np.random.Generator) -> Room:
    pattern, colour = _TABLES[rng.integers(len(_TABLES))]
    warmth = rng.uniform(-0.2, 0.2)
    tint = np.array([1 + warmth, 1, 1 - warmth])
    sunlight, ambient = rng.uniform(0.15, 0.7) * tint, rng.uniform(0.15, 0.45) * tint
    sun = (*rng.uniform(-0.9, 0.9, 2), -1.0)
    return Room(pattern, colour, sun, sunlight.tolist(), ambient.tolist())


class _Cluttered(Task):
    """A task with more objects wherever it leaves room."""

    def __init__(self, task: Task, clutter: Sequence[Body]) -> None:
        self._task, self._clutter = task, clutter
        self.horizon, self.view, self.substeps = task.horizon, task.view, task.substeps

    def bodies(self) -> Sequence[Body]:
        return [*self._task.bodies(), *self._clutter]

    def arrange(self, layout: Layout) -> None:
        self._task.arrange(layout)
        for body in self._clutter:
            layout.place(body.name, x=(0.2, 0.8), y=(-0.5, 0.5), yaw=(-180, 180))

    def success(self, state: State) -> bool:
        return self._task.success(state)

    def script(self, hand: Hand) -> None:
        self._task.script(hand)
