"""`tapas validity`: is a task solved by its demonstrator, and by nothing that ignores the scene?"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from tapas import Action, Demo, Observation
from tapas.documents import read_document
from tapas.envs.interface import STYLES, DemonstrationError, Environment
from tapas.errors import ConfigError, require_choice, require_count
from tapas.experiments.config.environments import CONF, Setup, read_env, task_names
from tapas.experiments.config.launch import config_folders, launch_with
from tapas.experiments.config.seeds import episode_seed
from tapas.experiments.runner.episodes import run_episode
from tapas.experiments.runner.recording import record_demos
from tapas.experiments.runner.workers import Workers

_REPLAYED_DEMOS = 5
_COLUMNS = ("Demonstrator", "Sloppy", "Idle", "Replay", "Novice")
_ALIASES = {"env": "simulator", "eval.episodes": "episodes", "eval.workers": "workers"}


@dataclass(frozen=True)
class ValiditySettings:
    """The keys of `tapas validity`.

    Attributes:
        simulator: or `env`. It must not be a real arm.
        tasks: a list, or `task=open_drawer,slide_block`. If empty, all of the simulator's.
        scenes: how many the clean demonstrator attempts.
        episodes: or `eval.episodes`: the scenes of each other demonstrator, idling and replaying.
        seed: chooses the scenes, as in `tapas run`.
        workers: or `eval.workers`: processes. If left out, one for each core.
        options: changes to the environment's own, given as `env.options.NAME=VALUE`.
    """

    simulator: str = "mujoco"
    tasks: list[str] = field(default_factory=list)
    scenes: int = 200
    episodes: int = 50
    seed: int = 0
    workers: int | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key in ("scenes", "episodes", "workers"):
            if (count := getattr(self, key)) is not None:
                require_count(key, count)


class Replay:
    """A policy that repeats a demo's poses and gripper commands, whatever the scene."""

    def __init__(self, demo: Demo) -> None:
        self._demo = demo

    def reset(self, observation: Observation) -> None:
        """Rewind."""
        self._start, self._index = observation, 0

    def act(self, observation: Observation) -> Action:
        """The demo's next sample."""
        last = len(self._demo.time) - 1
        self._index = index = min(self._index + 1, last)
        return Action(self._demo.pose[index], float(self._demo.gripper[index]), index == last)


class Idle(Replay):
    """A policy that stays where it started, for as long as a demo takes."""

    def act(self, observation: Observation) -> Action:
        """The first pose again."""
        return Action(self._start.pose, self._start.gripper, super().act(observation).final)


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("validity", ValiditySettings, _print_table, [*map(_own_spelling, arguments)])


def _own_spelling(word: str) -> str:
    """An override as the other verbs take it, in this verb's keys."""
    key, equals, value = word.partition("=")
    if key == "task":
        return f"tasks=[{value}]"
    if key.lstrip("+").startswith("env.options."):
        return f"++{word.lstrip('+').removeprefix('env.')}"
    return f"{_ALIASES.get(key, key)}{equals}{value}"


def measure(workers: Workers, settings: ValiditySettings) -> list[float]:
    """Success rates, in the order of the table's columns."""

    def rate(attempt: Callable[[Environment, int], float], count: int) -> float:
        seeds = [episode_seed(settings.seed, index) for index in range(count)]
        return sum(solved for _, solved in workers.map(attempt, seeds)) / count

    demos = record_demos(workers, _REPLAYED_DEMOS, "clean", settings.seed)
    return [
        rate(partial(_shown, "clean"), settings.scenes),
        rate(partial(_shown, "sloppy"), settings.episodes),
        *(rate(partial(_solved, kind, demos), settings.episodes) for kind in (Idle, Replay)),
        rate(partial(_shown, "novice"), settings.episodes),
    ]


def _shown(style: str, env: Environment, seed: int) -> float:
    """Whether the demonstrator succeeds; NaN if it has no such style."""
    if style not in getattr(env, "styles", STYLES):
        return math.nan
    try:
        env.demonstrate(seed, style)
    except DemonstrationError:
        return False
    return True


def _solved(kind: type[Replay], demos: Sequence[Demo], env: Environment, seed: int) -> bool:
    demo = demos[seed // 2 % len(demos)]  # episodes have odd seeds, and take the demos in turn
    return run_episode(env, kind(demo), seed).success


def _print_table(settings: ValiditySettings) -> None:
    setups = _setups(settings)
    print(f"| Task | {' | '.join(_COLUMNS)} |\n|---|{'---|' * len(_COLUMNS)}")
    for setup in setups:
        with Workers(setup, settings.workers) as workers:
            rates = " | ".join(f"{rate:.3f}" for rate in measure(workers, settings))
        rates = rates.replace("nan", "-")
        print(f"| `{setup.task['name']}` | {rates} |", flush=True)


def _setups(settings: ValiditySettings) -> list[Setup]:
    folders = config_folders()

    def files(group: str) -> dict[str, Path]:
        found = [path for folder in (*folders, CONF) for path in folder.glob(f"{group}/*.yaml")]
        return {path.stem: path for path in found}

    env_files, task_files = files("env"), files("task")
    require_choice("simulator", settings.simulator, sorted(env_files))
    env = read_env(env_files[settings.simulator])
    env = replace(env, options=env.options | settings.options)
    if not env.simulated:
        raise ConfigError(
            f"{env.name} doesn't declare `simulated: true`, and replaying demos in the wrong "
            "scenes could damage a real arm."
        )
    known, setups = task_names(env.section, folders), []
    for name in settings.tasks or known:
        require_choice("A task", name, known)
        file = task_files[name]
        task = {**read_document(file), "name": name, "folder": str(file.parent)}
        setups.append(Setup.of(env, task, folders))
    return setups
