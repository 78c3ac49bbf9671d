"""ManiSkill3's tasks behind our interface. Importing this package needs no simulator."""

import gc
import importlib
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

from tapas.envs.interface import Environment
from tapas.envs.maniskill3.task import SECTION, Task
from tapas.envs.options import from_mapping, require
from tapas.errors import MissingDependencyError

__all__ = ["make"]


def make(task: Mapping[str, Any], commands: bool = True) -> Environment:
    """The environment for the `maniskill3` section of a task's file.

    Args:
        task: see `Task`.
        commands: whether demos hold the commanded poses beside the measured ones.
    """
    require(isinstance(commands, bool), "env.options.commands", commands, "true or false")
    definition = from_mapping(Task, task, SECTION)
    _load_simulator()
    from tapas.envs.maniskill3.environment import ManiSkillEnvironment

    return ManiSkillEnvironment(definition, commands)


@cache
def _load_simulator() -> None:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"sapien\._vulkan_tricks")
            importlib.import_module("mani_skill.envs")
        importlib.import_module("mplib")
    except ModuleNotFoundError as error:
        raise MissingDependencyError(
            f"env=maniskill3 needs ManiSkill3 ({error}). In the project's folder, on x86-64 "
            "Linux, run: pip install '.[maniskill3]'"
        ) from None
    except ImportError as error:
        raise MissingDependencyError(
            f"ManiSkill3 is installed but can't be loaded ({error}). It links these libraries "
            "even when it draws nothing: apt install libgl1 libglib2.0-0 libx11-6"
        ) from None
    # ManiSkill collects garbage at each reset, and would spend most of it on torch's modules.
    gc.collect()
    gc.freeze()
