"""Runs a sweep: finds its cells, launches those that haven't finished, and sums up."""

import shlex
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

from hydra.core.config_loader import ConfigLoader
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from tapas.errors import ConfigError, TapasError, warn
from tapas.experiments.config.launch import Task, split_arguments
from tapas.experiments.config.settings import Settings
from tapas.experiments.outputs.cells import announce, read_cell
from tapas.experiments.runner.configuration import setup_of
from tapas.experiments.sweeps.composing import Composer, Planned
from tapas.experiments.sweeps.grid import jobs_of
from tapas.experiments.sweeps.launchers import Share, share_cores
from tapas.experiments.sweeps.resident import dismiss
from tapas.experiments.sweeps.running import run_cell, settings_of
from tapas.experiments.sweeps.submitted import launch_all
from tapas.experiments.sweeps.summary import sum_up


@dataclass(frozen=True)
class Application:
    """What Hydra hands to a sweeper."""

    context: HydraContext
    task: Task
    config: DictConfig


@dataclass(frozen=True)
class _Job:
    overrides: list[str]
    settings: Settings

    @property
    def path(self) -> Path:
        return Path(self.settings.out)


def sweep(
    application: Application,
    arguments: Sequence[str],
    params: Mapping[str, Any],
    rows: Sequence[Mapping[str, Any]],
    max_batch_size: int | None,
) -> None:
    """Raises at the end if a cell has failed. A mistake in any cell's keys shows at the start."""
    hydra = application.config.hydra
    str(application.config.out), str(hydra.sweep.dir)  # This fixes the times in their names.
    if OmegaConf.is_interpolation(hydra.sweep, "subdir") or hydra.sweep.subdir != ".":
        warn("hydra.sweep.subdir has no effect: a cell is named by its settings, to be resumed.")
        hydra.sweep.subdir = "."
    composer, planned = Composer(application.context.config_loader, application.config), Planned()
    grid = jobs_of(composer.parser, arguments, params, rows)
    all_jobs = (_plan(application.task, composer, planned, words) for words in grid)
    jobs = list({job.path: job for job in all_jobs}.values())
    waiting = [job for job in jobs if not _finished(job)]
    # A cell that has brought the sweep down before mustn't keep the others from their turn.
    waiting.sort(key=lambda job: job.path.exists())
    workers = max(job.settings.eval.workers or 0 for job in jobs) or None
    share = share_cores(hydra.launcher, len(waiting), workers, hydra.overrides.hydra)
    path, verb = jobs[0].path.parent, application.task.verb
    with _current(composer.compose(jobs[0].overrides)):
        _require_runnable(jobs, share, needs_env=verb != "train")
    path.mkdir(parents=True, exist_ok=True)
    announce(path, [job.settings for job in jobs], _command(verb))
    print(f"{len(jobs)} cells in {path}, of which {len(jobs) - len(waiting)} have finished before")
    try:
        failed = _launch(application, planned, waiting, share, max_batch_size) if waiting else {}
    except Exception as error:
        raise TapasError(
            f"The launcher gave up ({type(error).__name__}: {str(error).strip()}). "
            f"Finished cells are kept: the same command with out={path} runs the others."
        ) from error
    sum_up(path, jobs[0].settings.tracker if waiting else None)
    if failed:
        errors = {
            cell: why or read_cell(cell).error or "See above." for cell, why in failed.items()
        }
        lines = [f"{cell}: {error.splitlines()[-1]}" for cell, error in errors.items()]
        raise TapasError("\n  ".join([f"{len(failed)} of {len(jobs)} cells failed:", *lines]))


def _plan(task: Task, composer: Composer, planned: Planned, overrides: list[str]) -> _Job:
    config = composer.compose(overrides)
    planned.add(overrides, config)
    with _current(config):
        return _Job(overrides, settings_of(task, config))


def _command(verb: str) -> str:
    """The command line, in the form that repeats the sweep."""
    overrides, flags = split_arguments(sys.argv[1:])
    flags = [flag for flag in flags if flag not in ("-m", "--multirun")]
    return shlex.join(["tapas", verb, "-m", *flags, *overrides])


@contextmanager
def _current(config: DictConfig) -> Iterator[None]:
    """Let `HydraConfig` answer as it will inside the job."""
    hydra = HydraConfig.instance()
    before = hydra.cfg
    hydra.set_config(config)
    try:
        yield
    finally:
        hydra.cfg = before


def _finished(job: _Job) -> bool:
    """A cell that reads other files is launched anyway, to check that they are still the same."""
    reads_files = job.settings.demos.path is not None or job.settings.model is not None
    return not reads_files and read_cell(job.path).result is not None


def _require_runnable(jobs: Sequence[_Job], share: Share, *, needs_env: bool) -> None:
    if len({job.path.parent for job in jobs}) > 1:
        raise ConfigError("out can't differ between cells: it is the one folder that holds them.")
    if needs_env and not any(job.settings.env.section in job.settings.task for job in jobs):
        setup_of(jobs[0].settings)  # Its error lists the environment's tasks.
    for env in (job.settings.env for job in jobs):
        if env.max_workers is not None and share.cores is not None:
            raise ConfigError(
                f"env={env.name} has max_workers={env.max_workers}, so its cells can't run side "
                "by side. Leave hydra/launcher out."
            )


def _launch(
    application: Application, planned: Planned, jobs: Sequence[_Job], share: Share, most: int | None
) -> dict[Path, str | None]:
    """Run the jobs. Returns the cells that failed, with the reason if the launcher knows it."""
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=HydraContext(cast(ConfigLoader, planned), application.context.callbacks),
        task_function=partial(run_cell, application.task, share),
        config=application.config,
    )
    size, failed = min(share.batch, most or share.batch), {}
    with share.guard():
        try:
            for first in range(0, len(jobs), size):
                batch = jobs[first : first + size]
                outcomes = launch_all(launcher, [job.overrides for job in batch], first)
                for job, outcome in zip(batch, outcomes, strict=True):
                    if outcome is not True:
                        failed[job.path] = outcome or None
        finally:
            dismiss()
    return failed
