"""The verbs run, collect, train and evaluate."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import tapas
from tapas.errors import ConfigError
from tapas.experiments.config.launch import in_sweep, launch
from tapas.experiments.config.policies import config_of, method_of
from tapas.experiments.config.settings import Settings
from tapas.experiments.outputs.cells import attempt
from tapas.experiments.outputs.folder import DEMOS, MODEL, RunFolder
from tapas.experiments.outputs.tracking import Tracker
from tapas.experiments.runner import evaluation, operated, stages
from tapas.experiments.runner.configuration import read_settings, register_schemas, setup_of
from tapas.experiments.runner.stages import Job
from tapas.experiments.runner.workers import Workers


def _run(settings: Settings) -> None:
    setup = setup_of(settings)
    config_of(settings.policy)  # A mistake in it should show before demos are recorded.
    with _job("run", settings) as job, Workers(setup, settings.eval.workers) as workers:
        if settings.demos.path is None:
            stages.collect(job, setup, workers)
        else:
            stages.import_demos(job, workers)
        is_new = not (job.folder / MODEL).exists()
        stages.train(job)
        _print_model(job)
        if is_new and job.sweep is None:
            stages.validate(job)
        trial = evaluation.prepare_trial(job, workers, job.folder / MODEL)
        evaluation.evaluate(job, setup, workers, trial)


def _collect(settings: Settings) -> None:
    if settings.demos.path is not None:
        raise ConfigError("collect records new demos into out=DIR. demos.path is for train or run.")
    setup = setup_of(settings)
    with _job("collect", settings) as job, Workers(setup, settings.eval.workers) as workers:
        stages.collect(job, setup, workers)
        print(tapas.describe_demos(tapas.load_demos(job.folder / DEMOS)))


def _train(settings: Settings) -> None:
    if settings.demos.path is None:
        if not (RunFolder(settings.out) / DEMOS).exists():
            raise ConfigError(
                "train needs demos: add demos.path=PATH, or out=DIR for a folder that "
                "`tapas collect` has filled."
            )
        settings = replace(settings, demos=replace(settings.demos, path=settings.out))
    config_of(settings.policy)
    with _job("train", settings) as job:
        stages.import_demos(job)
        stages.train(job)
        _print_model(job)
        stages.validate(job)


def _evaluate(settings: Settings) -> None:
    setup, model_path = setup_of(settings), Path(str(settings.model))
    with _job("evaluate", settings) as job, Workers(setup, settings.eval.workers) as workers:
        trial = evaluation.prepare_trial(job, workers, model_path)
        if settings.eval.dry_run:
            operated.dry_run(workers, settings, trial)
            return
        evaluation.adopt_model(job, model_path)
        _print_model(job)
        evaluation.evaluate(job, setup, workers, replace(trial, model_path=job.folder / MODEL))


def _print_model(job: Job) -> None:
    print(method_of(job.settings.policy).load_model(job.folder / MODEL))


@contextmanager
def _job(verb: str, settings: Settings) -> Iterator[Job]:
    folder, config = RunFolder(settings.out), asdict(settings)
    if verb == "train":  # Its demos may be of any task: the defaults would only mislead.
        del config["env"], config["task"], config["eval"]
    with folder.claimed(), Tracker(settings.tracker, folder.path, verb, config) as tracker:
        yield Job(settings, folder, tracker, sweep=folder.path.parent if in_sweep() else None)
    print(f"Saved in {folder.path}")


def _main(verb: str, body: Callable[[Settings], None], arguments: list[str]) -> None:
    register_schemas(stored_model=body is _evaluate)
    launch(verb, "config", Settings, partial(_perform, body), arguments)


def _perform(body: Callable[[Settings], None], values: dict[str, Any]) -> None:
    settings = read_settings(values, stored_model=body is _evaluate)
    with attempt(settings) if in_sweep() else nullcontext():
        body(settings)


run = partial(_main, "run", _run)
collect = partial(_main, "collect", _collect)
train = partial(_main, "train", _train)
evaluate = partial(_main, "evaluate", _evaluate)
