"""Fits Hydra's launchers to the cores: cells at a time, times cores for each, is what there is."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from omegaconf import open_dict

from tapas.experiments.runner.processes import available_cores
from tapas.experiments.sweeps import ray_instance

_SUBMITIT_TIMEOUT, _YEAR = 60, 525_600
"""Minutes."""


@dataclass(frozen=True)
class Share:
    """How a sweep is spread out.

    Attributes:
        cores: for each cell. None if the cells run in turn, with all there are.
        batch: the most cells that the launcher may get at a time.
        restored: the user's values of the environment variables that the launcher changes.
        guard: the context that the launcher must run in.
    """

    cores: int | None
    batch: int
    restored: Mapping[str, str | None] = field(default_factory=dict, compare=False)
    guard: Callable[[], AbstractContextManager[None]] = field(default=nullcontext, compare=False)


def share_cores(launcher: Any, cells: int, workers: int | None, typed: Sequence[str] = ()) -> Share:
    """Fill in what the launcher's config leaves open.

    `workers` is `eval.workers`, and `typed` are the command line's overrides of Hydra's keys.
    """
    kind, available = launcher._target_.rpartition(".")[2], available_cores()
    with open_dict(launcher):
        if kind == "BasicLauncher":
            return Share(None, cells)
        if kind == "JoblibLauncher":
            jobs = launcher.n_jobs
            if jobs < 0:  # To joblib, -1 is all cores and -2 all but one.
                available = max(1, available + 1 + jobs)
                jobs = max(1, available // (workers or 1))
            launcher.n_jobs = jobs = max(1, min(jobs, cells))
            return Share(workers or max(1, available // jobs), cells)
        if kind in ("LocalLauncher", "SlurmLauncher"):
            cores = launcher.cpus_per_task = launcher.cpus_per_task or workers or 1
            if kind == "SlurmLauncher":
                return Share(cores, cells)
            # Submitit's local executor has no queue: it starts at once all that it gets.
            return Share(cores, max(1, available // cores), _free_local(launcher, typed))
        if kind == "RayLauncher":
            cores = max(1, int(launcher.ray.remote.setdefault("num_cpus", workers or 1)))
            if not ray_instance.tame(launcher.ray.init):
                return Share(cores, cells)
            return Share(cores, cells, _current(ray_instance.HOME_VARIABLES), ray_instance.own_home)
    return Share(workers or 1, cells)


def _free_local(launcher: Any, typed: Sequence[str]) -> dict[str, str | None]:
    """Submitit would end a cell after an hour, and hide the GPUs that it wasn't asked for."""
    chosen = any(word.lstrip("+").startswith("hydra.launcher.timeout_min=") for word in typed)
    if launcher.get("timeout_min") == _SUBMITIT_TIMEOUT and not chosen:
        launcher.timeout_min = _YEAR
    return _current(["CUDA_VISIBLE_DEVICES"] if launcher.get("gpus_per_node") is None else [])


def _current(names: Sequence[str]) -> dict[str, str | None]:
    return {name: os.environ.get(name) for name in names}
