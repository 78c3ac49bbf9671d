"""Fits Hydra's launchers to the cores: cells at a time, times cores for each, is what there is."""

import os
from dataclasses import dataclass
from typing import Any

from omegaconf import open_dict

from tapas.experiments.runner.processes import available_cores


@dataclass(frozen=True)
class Share:
    """How a sweep is spread out.

    Attributes:
        cores: for each cell. None if the cells run in turn, with all there are.
        batch: the most cells that the launcher may get at a time.
    """

    cores: int | None
    batch: int


def share_cores(launcher: Any, cells: int, workers: int | None) -> Share:
    """Fill in what the launcher's config leaves open. `workers` is `eval.workers`."""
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
            # Submitit's local executor has no queue: it starts at once all that it gets.
            return Share(cores, max(1, available // cores) if kind == "LocalLauncher" else cells)
        if kind == "RayLauncher":
            _tame_ray(launcher.ray.init)
            cores = launcher.ray.remote.setdefault("num_cpus", workers or 1)
            return Share(max(1, int(cores)), cells)
    return Share(workers or 1, cells)


def _tame_ray(init: Any) -> None:
    """Without an address, Ray is a new instance for this sweep alone."""
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    init.setdefault("include_dashboard", False)
    if (init.get("address") or os.environ.get("RAY_ADDRESS") or "local") == "local":
        init.address = "local"
        # Whatever its name says, this keeps Ray on loopback on Linux too. Ray reads it on import.
        os.environ.setdefault("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
    else:  # The plugin would fill in a size, which Ray refuses when it joins a running cluster.
        init.setdefault("object_store_memory", None)
