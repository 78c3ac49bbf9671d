"""Demos from an environment's demonstrator."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from tapas import Action, Demo
from tapas.envs.interface import DemonstrationError, Environment, Step
from tapas.errors import ConfigError, TapasError
from tapas.experiments.config.environments import capture
from tapas.experiments.config.seeds import demo_seed
from tapas.experiments.console import progress
from tapas.experiments.runner.episodes import Observer
from tapas.experiments.runner.filming import film
from tapas.experiments.runner.workers import Workers
from tapas.storage import atomic_write

_FAILURES_ALLOWED = 20
"""Recording stops after this many failures, and as many more for each success."""


def record_demos(
    workers: Workers,
    count: int,
    style: str,
    seed: int,
    *,
    images: bool = False,
    video: Path | None = None,
) -> list[Demo]:
    """The first `count` successful demos in the scenes of `seed`, for any number of workers.

    If the demonstrator fails too often, its last failure is filmed into the GIF file `video`.
    """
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
                last = max(n for n, outcome in outcomes.items() if isinstance(outcome, str))
                shown = _leave_video(workers, seeds[last], style, video) if video else ""
                raise DemonstrationError(
                    f"The demonstrator succeeded in only {len(demos)} of {attempts} scenes. "
                    f"Its last failure: {outcomes[last]}{shown}"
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


def _leave_video(workers: Workers, seed: int, style: str, path: Path) -> str:
    """The words that tell of the video, if the environment can be filmed."""
    with suppress(TapasError):
        ((_, video),) = workers.map(partial(_film_attempt, style=style), [seed])
        if video is not None:
            with atomic_write(path) as file:
                file.write(video)
            return f" Watch it in {path}"
    return ""


def _film_attempt(env: Environment, seed: int, style: str) -> bytes | None:
    """None if the demonstrator doesn't go through the environment's `step`."""
    step, steps = env.step, []

    def play(observe: Observer) -> None:
        def observed(action: Action) -> Step:
            taken = step(action)
            observe(env, taken.observation)
            return taken

        own = getattr(env, "__dict__", {})
        own["step"] = observed
        try:
            with suppress(DemonstrationError):
                env.demonstrate(seed, style)
        finally:
            del own["step"]

    play(lambda _, seen: steps.append(seen))
    return film(play, len(steps) - 1, "gif")[1] if steps else None
