"""RLBench's tasks, through PyRep and CoppeliaSim. This adapter has not run against CoppeliaSim."""

from collections.abc import Mapping
from typing import Any

from tapas.envs.options import from_mapping
from tapas.envs.rlbench.environment import RLBenchEnvironment
from tapas.envs.rlbench.images import StoredImages
from tapas.envs.rlbench.settings import Options, TaskSettings

__all__ = ["StoredImages", "make"]


def make(task: Mapping[str, Any], **options: Any) -> RLBenchEnvironment:
    """Launch the simulator with one task.

    `task` is the `rlbench` section of a task's YAML file, and `options` are those of
    conf/env/rlbench.yaml. Without the simulator, a `MissingDependencyError` says how to get it.
    """
    return RLBenchEnvironment(
        from_mapping(TaskSettings, task, "task.rlbench"),
        from_mapping(Options, options, "env.options"),
    )
