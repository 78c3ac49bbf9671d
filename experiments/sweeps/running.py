"""One cell, wherever a launcher has put it. However it ends, the sweep goes on."""

import sys
import traceback
from contextlib import chdir, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

import cloudpickle
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import setup_globals
from omegaconf import DictConfig

from tapas.errors import TapasError
from tapas.experiments.config.launch import Task, resolved
from tapas.experiments.config.settings import Settings
from tapas.experiments.console import plain_warnings, print_error
from tapas.experiments.outputs.cells import attempt
from tapas.experiments.outputs.tracking import Tracker
from tapas.experiments.runner.configuration import read_settings
from tapas.experiments.runner.processes import reap, start_process

_REPORTED = 73
"""The exit status of a cell that has failed and said why. A crash gives any other."""


def settings_of(task: Task, config: DictConfig) -> Settings:
    """The settings of Hydra's current job."""
    return read_settings(resolved(config), stored_model=task.verb == "evaluate")


def run_cell(task: Task, cores: int | None, config: DictConfig) -> bool:
    """Whether the cell succeeded. With `cores` it runs beside others, and keeps to that many."""
    with chdir(HydraConfig.get().runtime.cwd):
        # A debugger and a real arm's prompts need this process's terminal.
        if cores is None and (config.eval.workers == 1 or config.env.max_workers is not None):
            return _run_here(task, config)
        config.eval.workers = config.eval.workers or cores
        # Plain pickle can't take the config's schemas, which are classes made at run time.
        job = cloudpickle.dumps((task, config, HydraConfig.instance().cfg))
        sys.stdout.flush()
        process = start_process(partial(_run_apart, job), threads=cores)
        try:
            process.join()
        finally:
            process.terminate()
            reap(process)
        if process.exitcode not in (0, _REPORTED):
            _report_death(task, settings_of(task, config), process.exitcode)
        return process.exitcode == 0


def _run_here(task: Task, config: DictConfig) -> bool:
    try:
        task(config)
    except TapasError:
        return False  # It has been printed.
    except Exception:
        print_error(f"A cell crashed.\n{traceback.format_exc()}")
        return False
    return True


def _run_apart(job: bytes) -> None:
    setup_globals()
    task, config, HydraConfig.instance().cfg = cloudpickle.loads(job)
    succeeded = False
    with suppress(KeyboardInterrupt):
        succeeded = _run_here(task, config)
    sys.exit(0 if succeeded else _REPORTED)


def _report_death(task: Task, settings: Settings, status: int | None) -> None:
    """Mark the cell as failed, in its folder and in W&B, since its own process couldn't."""
    error = TapasError(f"The cell's process died with status {status}: a crash, or no memory left.")
    print_error(error)
    tracker = Tracker(settings.tracker, Path(settings.out), task.verb, asdict(settings))
    with suppress(TapasError), plain_warnings(), attempt(settings), tracker:
        tracker.start()
        raise error
