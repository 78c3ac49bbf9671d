"""ManiSkill2's tasks behind our interface. Importing this package needs no simulator."""

import importlib
import warnings
from collections.abc import Mapping
from typing import Any

from tapas.envs.interface import Environment
from tapas.envs.maniskill2.task import SECTION, Task
from tapas.envs.options import from_mapping
from tapas.errors import ConfigError, MissingDependencyError

__all__ = ["make"]


def make(task: Mapping[str, Any], image_size: int = 256) -> Environment:
    """The environment for the `maniskill2` section of a task's file.

    Args:
        task: see `Task`.
        image_size: the width and height of RGB-D images, in pixels.
    """
    if type(image_size) is not int or image_size < 1:
        raise ConfigError(f"image_size can't be {image_size!r}. It must be a positive integer.")
    definition = from_mapping(Task, task, SECTION)
    _require_simulator()
    from tapas.envs.maniskill2.environment import ManiSkillEnvironment

    return ManiSkillEnvironment(definition, image_size)


def _require_simulator() -> None:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "pkg_resources is deprecated")
            importlib.import_module("mani_skill2.envs")
    except ModuleNotFoundError as error:
        raise MissingDependencyError(
            f"env=maniskill2 needs ManiSkill2 ({error}). In the project's folder, with "
            "Python 3.11 on x86-64 Linux, run: pip install '.[maniskill2]'"
        ) from None
    except ImportError as error:
        raise MissingDependencyError(
            f"ManiSkill2 is installed but can't be loaded ({error}). It links these libraries "
            "even when it draws nothing: apt install libvulkan1 libgl1 libglib2.0-0 libx11-6"
        ) from None
