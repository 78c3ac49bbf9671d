"""Toy tasks under RLBench's task and object names. In each, one object is carried to another."""

# ruff: noqa: NPY002  (RLBench draws from the global generators, so its double does too.)

import random

import numpy as np
from scipy.spatial.transform import Rotation

from tests.envs.rlbench.double.world import TABLE, Thing

# Task: (variations, objects). The first object is carried to the second.
CATALOGUE = {
    "open_drawer": (3, "drawer_bottom drawer_frame drawer_middle drawer_top drawer_legs"),
    "push_buttons": (50, "push_buttons_target0 push_buttons_target1 push_buttons_target2"),
    "stack_wine": (1, "wine_bottle rack_top rack_bottom rack success"),
    "slide_block_to_target": (1, "block target success"),
    "sweep_to_dustpan": (1, "broom Dustpan_4 broom_holder dirt0 dirt1 dirt2 dirt3 dirt4"),
    "place_cups": (
        3,
        "mug0 place_cups_holder_spoke0 mug1 mug2 mug3 place_cups_holder_base "
        "place_cups_holder_spoke1 place_cups_holder_spoke2 place_cups_holder_spoke3",
    ),
    "take_lid_off_saucepan": (1, "saucepan_lid_grasp_point success saucepan"),
}


class Task:
    def __init__(self, pyrep, robot):
        self.robot, self._world = robot, pyrep
        by_class = {name.title().replace("_", ""): name for name in CATALOGUE}
        if type(self).__name__ not in by_class:
            raise FileNotFoundError(f"no scene file for the class {type(self).__name__}")
        self.name = by_class[type(self).__name__]
        self._count, names = CATALOGUE[self.name]
        self.names = names.split()

    def get_name(self):
        return self.name

    def get_base(self):
        return Thing(self.name)

    def variation_count(self):
        return np.int64(self._count)

    def init_task(self):
        np.random.uniform()

    def init_episode(self, index):
        self._world.variation = index
        self._world.objects.clear()
        random.random()  # As `setup_chess` does.
        for row, name in enumerate(self.names):
            place = np.random.uniform([0.1, -0.3, TABLE], [0.4, -0.2, TABLE])
            place[1:] += 0.4 * (row > 0), 0.05 + 0.01 * row
            turn = Rotation.from_euler("z", np.random.uniform(-1, 1) if row > 1 else place[0])
            self._world.objects[name] = np.r_[place, turn.as_quat()]
        return [f"do {self.name}"]

    def waypoints(self):
        """(position, gripper command afterwards). Like RLBench's, it closes only part way."""
        source, goal = (self._world.objects[name][:3].copy() for name in self.names[:2])
        above = np.array([0, 0, 0.12])
        return [(source + above, None), (source, 0.6), (goal + above, None), (goal, 1.0)]

    def success(self):
        """(solved, terminate). Going below the table breaks the task."""
        if self._world.tip[2] < TABLE:
            return False, True
        carried, goal = (self._world.objects[name][:3] for name in self.names[:2])
        solved = np.bool_(np.linalg.norm(carried - goal) < 0.03 and not self._world.held)
        return solved, solved

    def get_low_dim_state(self):
        """Unnamed poses with a joint's value among them, or for one task, two positions."""
        poses = [Thing(name).get_pose() for name in self._world.objects]
        if self.name == "slide_block_to_target":
            return np.r_[poses[0][:3], poses[1][:3]]
        return np.concatenate([poses[-1], [0.02], *poses[:-1]])

    def decorate_observation(self, observation):
        return observation


def name_to_task_class(name):
    assert name in CATALOGUE
    return type(name.title().replace("_", ""), (Task,), {})
