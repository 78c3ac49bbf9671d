"""Meta-World's tasks behind our interface. Importing this package needs no simulator."""

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tapas.envs.interface import Environment
from tapas.envs.options import from_mapping, require
from tapas.errors import MissingDependencyError

__all__ = ["make"]

SECTION = "task.metaworld"


@dataclass(frozen=True)
class Task:
    """The `metaworld` section of a task's file.

    Attributes:
        id: the name under which Meta-World knows the task, such as "door-open-v3".
        horizon: the most steps that an episode may take.
    """

    id: str
    horizon: int = 500

    def __post_init__(self) -> None:
        steps = type(self.horizon) is int and self.horizon > 0
        require(steps, f"{SECTION}.horizon", self.horizon, "a positive integer")


def make(
    task: Mapping[str, Any],
    commands: bool = True,
    cameras: Sequence[str] = ("corner", "corner2", "corner3"),
) -> Environment:
    """The environment for the `metaworld` section of a task's file.

    Args:
        task: see `Task`.
        commands: whether demos hold the commanded poses besides the measured ones.
        cameras: those of Meta-World's that `capture` takes pictures with.
    """
    require(type(commands) is bool, "env.options.commands", commands, "true or false")
    definition = from_mapping(Task, task, SECTION)
    try:
        importlib.import_module("metaworld")
    except ImportError as error:
        raise MissingDependencyError(
            f"env=metaworld needs Meta-World ({error}). In the project's folder, in a virtual "
            "environment of its own, run: pip install '.[metaworld]'"
        ) from None
    from tapas.envs.metaworld.environment import MetaWorldEnvironment

    return MetaWorldEnvironment(definition.id, definition.horizon, commands, cameras)
