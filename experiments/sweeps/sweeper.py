"""Runs a sweep: finds its cells, launches those that haven't finished, and sums up."""

import copy
import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, open_dict, read_write

from tapas.errors import ConfigError, TapasError
from tapas.experiments.config.launch import Task
from tapas.experiments.config.settings import Settings
from tapas.experiments.outputs.cells import announce, read_cell
from tapas.experiments.runner.configuration import setup_of
from tapas.experiments.sweeps.grid import jobs_of
from tapas.experiments.sweeps.launchers import Share, share_cores
from tapas.experiments.sweeps.running import run_cell, settings_of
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
    config: DictConfig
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
    str(application.config.out)  # Resolving it fixes the time in its name for all the cells.
    parser = OverridesParser.create(config_loader=application.context.config_loader)
    planned = (_plan(application, words) for words in jobs_of(parser, arguments, params, rows))
    jobs = list({job.path: job for job in planned}.values())
    waiting = [job for job in jobs if not _finished(job)]
    # A cell that has brought the sweep down before mustn't keep the others from their turn.
    waiting.sort(key=lambda job: job.path.exists())
    workers = max(job.settings.eval.workers or 0 for job in jobs) or None
    share = share_cores(application.config.hydra.launcher, len(waiting), workers)
    path, verb = jobs[0].path.parent, application.task.verb
    _require_runnable(jobs, share, needs_env=verb != "train")
    path.mkdir(parents=True, exist_ok=True)
    announce(path, [job.settings for job in jobs], shlex.join(["tapas", verb, "-m", *arguments]))
    print(f"{len(jobs)} cells in {path}, of which {len(jobs) - len(waiting)} have finished before")
    try:
        failed = _launch(application, waiting, share, max_batch_size) if waiting else []
    except Exception as error:
        raise TapasError(
            f"The launcher gave up ({type(error).__name__}: {str(error).strip()}). "
            f"Finished cells are kept: the same command with out={path} runs the others."
        ) from error
    sum_up(path, jobs[0].settings.tracker if waiting else None)
    if failed:
        errors = {job.path: read_cell(job.path).error or "See above." for job in failed}
        lines = [f"{cell}: {error.splitlines()[-1]}" for cell, error in errors.items()]
        raise TapasError("\n  ".join([f"{len(failed)} of {len(jobs)} cells failed:", *lines]))


def _plan(application: Application, overrides: list[str]) -> _Job:
    config = application.context.config_loader.load_sweep_config(application.config, overrides)
    own = copy.deepcopy(config)
    with read_write(own), open_dict(own):
        del own["hydra"]
    with _current(config):
        settings = settings_of(application.task, own)
    return _Job(overrides, config, settings)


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
    if needs_env and not any(job.settings.env.name in job.settings.task for job in jobs):
        with _current(jobs[0].config):
            setup_of(jobs[0].settings)  # Its error lists the environment's tasks.
    for env in (job.settings.env for job in jobs):
        if env.max_workers is not None and share.cores is not None:
            raise ConfigError(
                f"env={env.name} has max_workers={env.max_workers}, so its cells can't run side "
                "by side. Leave hydra/launcher out."
            )


def _launch(
    application: Application, jobs: Sequence[_Job], share: Share, most: int | None
) -> list[_Job]:
    """Run the jobs, and return those that failed."""
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=application.context,
        task_function=partial(run_cell, application.task, share.cores),
        config=application.config,
    )
    size, failed = min(share.batch, most or share.batch), []
    for first in range(0, len(jobs), size):
        batch = jobs[first : first + size]
        returns = launcher.launch([job.overrides for job in batch], initial_job_idx=first)
        failed += [job for job, done in zip(batch, returns, strict=True) if not done.return_value]
    return failed
