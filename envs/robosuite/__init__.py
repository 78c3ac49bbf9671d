"""The scenes of robomimic files, in robosuite. Importing this package needs no simulator."""

import importlib
import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tapas.envs.interface import Environment
from tapas.envs.options import from_mapping
from tapas.envs.robosuite.recording import recorded_task
from tapas.envs.robosuite.task import SECTION, Task
from tapas.errors import MissingDependencyError, require_count

__all__ = ["make", "recorded_task"]


def make(task: Mapping[str, Any], horizon: int | None = None) -> Environment:
    """The environment for a task's `robosuite` section, such as `recorded_task` gives.

    Args:
        task: see `Task`.
        horizon: the most steps that an episode may take, in place of the task's.
    """
    definition = from_mapping(Task, task, SECTION)
    if horizon is not None:
        require_count("env.options.horizon", horizon)
        definition = replace(definition, horizon=horizon)
    _require_simulator()
    from tapas.envs.robosuite.environment import RobosuiteEnvironment

    return RobosuiteEnvironment(definition)


def _require_simulator() -> None:
    """Import robosuite, without its advice on optional parts and its choice of a GL library."""
    logger, chosen = logging.getLogger("robosuite_logs"), os.environ.get("MUJOCO_GL")
    logger.addFilter(_is_error)
    try:
        importlib.import_module("robosuite")
    except ModuleNotFoundError as error:
        raise MissingDependencyError(
            f"env=robosuite needs robosuite ({error}). In the project's folder, in a virtual "
            "environment of its own, run: pip install '.[robosuite]'"
        ) from None
    except ImportError as error:
        raise MissingDependencyError(
            f"robosuite is installed but can't be loaded ({error}). It links these libraries "
            "even when it draws nothing: apt install libgl1 libglib2.0-0"
        ) from None
    finally:
        os.environ.pop("MUJOCO_GL", None)
        os.environ.update({} if chosen is None else {"MUJOCO_GL": chosen})


def _is_error(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.ERROR
