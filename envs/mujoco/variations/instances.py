"""Tasks with objects of another shape, size and colour than those in the demos."""

from math import hypot, radians

import numpy as np

from tapas.envs.mujoco.bodies import Body, loose
from tapas.envs.mujoco.shapes import COLOURS, capsule, cylinder, ring
from tapas.envs.mujoco.state import State
from tapas.envs.mujoco.task import Task
from tapas.envs.mujoco.tasks.pick_and_place import PickAndPlace
from tapas.envs.mujoco.tasks.pour_drink import BEADS, BOTTOM, PourDrink
from tapas.errors import ConfigError


def with_other_instances(task: Task, rng: np.random.Generator) -> Task:
    """The same task, with each object that the hand deals with drawn anew."""
    if type(task) is PickAndPlace:
        return _OtherBananaAndBowl(rng)
    if type(task) is PourDrink:
        return _OtherBottleAndCup(rng)
    raise ConfigError(
        "This task has no other object instances. Only pick_and_place and pour_drink have."
    )


class _OtherBananaAndBowl(PickAndPlace):
    def __init__(self, rng: np.random.Generator) -> None:
        self._radius = radius = rng.uniform(0.012, 0.018)
        length, bend = rng.uniform(0.8, 1.2), rng.uniform(0.008, 0.028)
        peel = str(rng.choice(["green", "brown", "orange", "cream"]))
        middle, end = 0.025 * length, 0.058 * length
        stalk = (end + 0.008, bend + 0.005, radius), (end + 0.02, bend + 0.014, radius)
        banana = loose(
            "banana",
            capsule(radius, (-middle, 0, radius), (middle, 0, radius), peel),
            *(
                capsule(radius, (s * middle, 0, radius), (s * end, bend, radius), peel)
                for s in (1, -1)
            ),
            capsule(0.005, *stalk, "brown", solid=False),
            mass=0.12,
        )
        self._floor, self._depth = rng.uniform(0.075, 0.1), rng.uniform(0.04, 0.07)
        glaze, rim = _other_colour("blue", rng), self._floor + rng.uniform(0.01, 0.035)
        staves = int(rng.choice([6, 8, 20]))
        bowl = loose(
            "bowl",
            cylinder(self._floor + 0.003, 0.006, (0, 0, 0.003), glaze),
            *ring((self._floor, rim), (0.004, self._depth), glaze, staves=staves),
            mass=0.3,
            symmetry="z",
        )
        self._own = {"banana": banana, "bowl": bowl}

    def bodies(self) -> list[Body]:
        return [self._own.get(body.name, body) for body in super().bodies()]

    def success(self, state: State) -> bool:
        x, y, z = state.position("banana", "bowl", at=(0, 0, self._radius))
        inside = hypot(x, y) < self._floor and 0 < z < self._depth
        return inside and state.tilt("bowl") < radians(20) and state.resting("banana")


class _OtherBottleAndCup(PourDrink):
    def __init__(self, rng: np.random.Generator) -> None:
        radius, neck = rng.uniform(0.023, 0.028), rng.uniform(0.015, 0.02)
        height = rng.uniform(0.195, 0.245)
        shoulder, glass = height - rng.uniform(0.035, 0.07), _other_colour("orange", rng)
        staves = int(rng.choice([8, 12]))
        bottle = loose(
            "bottle",
            cylinder(radius + 0.004, BOTTOM, (0, 0, BOTTOM / 2), glass),
            *ring((radius, radius), (BOTTOM, shoulder), glass, staves=staves),
            *ring((radius, neck), (shoulder, height), glass, staves=staves),
            mass=0.15,
            symmetry="z",
        )
        self._rim, self._height = rng.uniform(0.038, 0.052), rng.uniform(0.07, 0.1)
        foot, glaze = self._rim * rng.uniform(0.8, 1.0), _other_colour("white", rng)
        staves = int(rng.choice([6, 8, 16]))
        cup = loose(
            "cup",
            cylinder(foot + 0.004, BOTTOM, (0, 0, BOTTOM / 2), glaze),
            *ring((foot, self._rim), (BOTTOM, self._height), glaze, staves=staves),
            mass=0.2,
            symmetry="z",
        )
        self._own = {"bottle": bottle, "cup": cup}

    def bodies(self) -> list[Body]:
        return [self._own.get(body.name, body) for body in super().bodies()]

    def success(self, state: State) -> bool:
        upright = max(state.tilt("bottle"), state.tilt("cup")) <= radians(10)
        if not (upright and state.resting("bottle")):
            return False
        beads = (state.position(name, "cup") for name in BEADS)
        poured = sum(hypot(x, y) < self._rim and 0 < z < self._height for x, y, z in beads)
        return poured >= 0.8 * len(BEADS)


def _other_colour(seen: str, rng: np.random.Generator) -> str:
    return str(rng.choice([name for name in COLOURS if name != seen]))
