"""Demos from an environment's demonstrator."""

from dataclasses import replace
from functools import partial

from tapas import Demo
from tapas.envs.interface import DemonstrationError, Environment
from tapas.errors import ConfigError
from tapas.experiments.config.environments import capture
from tapas.experiments.config.seeds import demo_seed
from tapas.experiments.console import progress
from tapas.experiments.runner.workers import Workers

_FAILURES_ALLOWED = 20
"""Recording stops after this many failures, and as many more for each success."""


def record_demos(
    workers: Workers, count: int, style: str, seed: int, *, images: bool = False
) -> list[Demo]:
    """The first `count` successful demos in the scenes of `seed`, for any number of workers."""
    demos: list[Demo] = []
    attempts = 0
    workers.prepare(count)
    with progress(count, "demo") as bar:
        while len(demos) < count:
            seeds = [demo_seed(seed, attempts + n) for n in range(count - len(demos))]
            outcomes = {}
            for index, outcome in workers.map(partial(_attempt, style=style, images=images), seeds):
                outcomes[index] = outcome
                bar.update(int(isinstance(outcome, Demo)))
            ordered = [outcomes[index] for index in range(len(seeds))]
            demos += [outcome for outcome in ordered if isinstance(outcome, Demo)]
            attempts += len(seeds)
            if attempts - len(demos) >= _FAILURES_ALLOWED * (len(demos) + 1):
                last = [outcome for outcome in ordered if isinstance(outcome, str)][-1]
                raise DemonstrationError(
                    f"The demonstrator succeeded in only {len(demos)} of {attempts} scenes. "
                    f"Its last failure: {last}"
                )
    return [demo if demo.name else replace(demo, name=f"demo {n}") for n, demo in enumerate(demos)]


def _attempt(env: Environment, seed: int, style: str, images: bool) -> Demo | str:
    """A demo, or why there is none."""
    if not hasattr(env, "demonstrate"):
        raise ConfigError(
            "This environment has no demonstrator. Give recorded demos with demos.path."
        )
    try:
        if not images:
            return env.demonstrate(seed, style)
        env.reset(seed)
        seen = capture(env)
        return replace(env.demonstrate(seed, style), images=seen)
    except DemonstrationError as error:
        return str(error)
