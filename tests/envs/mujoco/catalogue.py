"""The packaged tasks, each compiled once."""

from functools import cache

from tapas.experiments.config.environments import load_environment, task_names

TASKS = task_names("mujoco")
NARROW = ("lift_bottle", "push_block")


@cache
def environment(task):
    return load_environment("mujoco", task)
