"""One cell, wherever a launcher has put it. However it ends, the sweep goes on."""

import traceback
from contextlib import chdir, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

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
from tapas.experiments.runner.processes import variables
from tapas.experiments.sweeps.launchers import Share
from tapas.experiments.sweeps.resident import ProcessDied, run_apart


def settings_of(task: Task, config: DictConfig) -> Settings:
    """The settings of Hydra's current job."""
    return read_settings(resolved(config), stored_model=task.verb == "evaluate")


def run_cell(task: Task, share: Share, config: DictConfig) -> bool:
    """Whether the cell succeeded."""
    cores = share.cores
    with chdir(HydraConfig.get().runtime.cwd), variables(share.restored):
        # A debugger and a real arm's prompts need this process's terminal.
        if cores is None and (config.eval.workers == 1 or config.env.max_workers is not None):
            return _run_here(task, config)
        config.eval.workers = config.eval.workers or cores
        try:
            return run_apart(partial(_run_under, HydraConfig.instance().cfg, task, config), cores)
        except ProcessDied as death:
            _report_death(task, settings_of(task, config), death)
            return False


def _run_here(task: Task, config: DictConfig) -> bool:
    try:
        task(config)
    except TapasError:
        return False  # It has been printed.
    except Exception:
        print_error(f"A cell crashed.\n{traceback.format_exc()}")
        return False
    return True


def _run_under(hydra_config: Any, task: Task, config: DictConfig) -> bool:
    setup_globals()
    HydraConfig.instance().cfg = hydra_config
    return _run_here(task, config)


def _report_death(task: Task, settings: Settings, status: ProcessDied) -> None:
    """Mark the cell as failed, in its folder and in W&B, since its own process couldn't."""
    error = TapasError(f"The cell's process died with status {status}: a crash, or no memory left.")
    print_error(error)
    tracker = Tracker(settings.tracker, Path(settings.out), task.verb, asdict(settings))
    with suppress(TapasError), plain_warnings(), attempt(settings), tracker:
        tracker.start()
        raise error
