"""ManiSkill's own motion planners as demonstrators."""

import io
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from types import SimpleNamespace
from typing import Any

from mani_skill.examples.motionplanning.panda.run import MP_SOLUTIONS

from tapas.arrays import Array
from tapas.envs.interface import DemonstrationError
from tapas.errors import ConfigError, TapasError


def run_planner(name: str, simulator: Any, seed: int, step: Callable[[Array], dict]) -> None:
    """Solve the task `name` in a simulator that has just been given the scene of `seed`.

    The planner's actions go to `step`, which returns the simulator's `evaluate()`. The verdict
    is that of ManiSkill's recording script: a failure is a `DemonstrationError`.
    """
    if name not in MP_SOLUTIONS:
        raise ConfigError(
            f"ManiSkill has no planner for {name}. Give recorded demos with demos.path, or "
            f"choose from: {', '.join(sorted(MP_SOLUTIONS))}."
        )
    env = SimpleNamespace(
        unwrapped=simulator,
        reset=lambda seed: None,
        step=lambda action: (None, None, None, None, step(action)),
    )
    planner = f"ManiSkill's planner for {name}, in scene {seed},"
    try:
        with _quiet():
            last_step = MP_SOLUTIONS[name](env, seed=seed)
    except TapasError:
        raise
    except Exception as error:  # As on a path that can't be timed, or is shorter than one step.
        raise DemonstrationError(f"{planner} gave up: {error!r}") from error
    if last_step == -1:
        raise DemonstrationError(f"{planner} found no path.")
    if not last_step[-1]["success"]:
        raise DemonstrationError(f"{planner} ended without solving the task.")


@contextmanager
def _quiet() -> Iterator[None]:
    """The planners print each path that they reject, and add a log handler for each they take."""
    logger = logging.getLogger("toppra")
    handlers, level = logger.handlers[:], logger.level
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        logger.handlers = handlers
        logger.setLevel(level)
