"""A Franka with a RealSense on its wrist. This adapter has not run on hardware."""

from collections.abc import Mapping
from typing import Any

from tapas.envs.options import from_mapping
from tapas.envs.real.environment import RealEnvironment
from tapas.envs.real.operator import Operator
from tapas.envs.real.settings import Options, TaskSettings

__all__ = ["Operator", "make"]


def make(
    task: Mapping[str, Any], operator: Operator | None = None, **options: Any
) -> RealEnvironment:
    """Connect to the robot. Nothing moves yet.

    `task` is the `real` section of a task's YAML file, and `options` are those of
    conf/env/real.yaml. The `operator` is whoever sits at this terminal, unless one is given.
    """
    return RealEnvironment(
        from_mapping(TaskSettings, task, "task.real"),
        from_mapping(Options, options, "env.options"),
        operator,
    )
