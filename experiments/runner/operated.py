"""Demos and episodes that take a person's time. Each is on disk as soon as it ends."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Protocol, cast

import tapas
from tapas.envs.interface import DemonstrationError, Environment, Operated
from tapas.errors import ConfigError, FileError
from tapas.experiments.config.seeds import demo_seed
from tapas.experiments.config.settings import Settings
from tapas.experiments.console import noted_warnings
from tapas.experiments.outputs.folder import RunFolder
from tapas.experiments.outputs.plans import write_plan
from tapas.experiments.outputs.results import Episode
from tapas.experiments.runner.episodes import Trial, as_seen_by, rehearse, show_doubts
from tapas.experiments.runner.workers import Workers

TAKES, TAKES_RECORD, EPISODES, PLAN = "takes", "takes.json", "episodes.json", "plan.csv"

_RESUMING = "To go on from here, repeat the command with out={}"


class _Station(Environment, Operated, Protocol):
    """An environment with its operator."""


def record_takes(
    folder: RunFolder, workers: Workers, settings: Settings, inputs: Mapping[str, Any], count: int
) -> list[tapas.Demo]:
    """The first `count` demos in the folder's takes, after recording those that are missing."""
    takes, scene = folder / TAKES, {key: inputs[key] for key in ("env", "task", "frames")}
    if (folder / TAKES_RECORD).exists() and _numbered(takes):
        folder.require_same(TAKES, folder.read(TAKES_RECORD).get("inputs", {}), scene)
    while len(files := _numbered(takes)) < count:
        env = _station(workers, settings)
        print(f"\nDemo {len(files) + 1} of {count}")
        try:
            demo = env.demonstrate(demo_seed(settings.seed, len(files)), settings.demos.style)
            folder.write(TAKES_RECORD, {"inputs": scene})
            print(f"Saved {demo.duration:.1f} s in {_save(demo, takes)}")
        except DemonstrationError as error:
            print(f"{error}{_set_aside(env.recorded, takes)}")
        except BaseException:
            print(_RESUMING.format(folder.path) + _set_aside(env.recorded, takes))
            raise
    return [demo for number in sorted(files)[:count] for demo in tapas.load_demos(files[number])]


def run_episodes(
    folder: RunFolder,
    workers: Workers,
    settings: Settings,
    inputs: Mapping[str, Any],
    trial: Trial,
    seeds: Sequence[int],
) -> tuple[list[Episode], list[str]]:
    """The judged episodes, going on from those in the folder, and how each uncounted try ended."""
    inputs = {key: value for key, value in inputs.items() if key != "eval"}  # The count may change.
    episodes, uncounted = _read_journal(folder, inputs)
    if len(episodes) > len(seeds):
        raise ConfigError(f"eval.episodes={len(seeds)}, but {folder.path} has {len(episodes)}.")
    observations: list[tapas.Observation] = []
    while len(episodes) < len(seeds):
        env = _station(workers, settings)
        successes = sum(episode.success for episode in episodes)
        print(f"\nEpisode {len(episodes) + 1} of {len(seeds)}. Successes so far: {successes}")
        observations.clear()
        try:
            episode = trial(env, seeds[len(episodes)], lambda _, seen: observations.append(seen))
            if episode.reason == "keypoint_not_found":
                print(episode.refusal)
            verdict = env.judge(episode.reason)
        except BaseException as cause:
            if len(observations) > 1:  # The arm has moved.
                why = "interrupted" if isinstance(cause, KeyboardInterrupt) else "error"
                _write_journal(folder, inputs, episodes, [*uncounted, why])
            print(_RESUMING.format(folder.path))
            raise
        if verdict is None:
            uncounted.append(episode.reason)
        else:
            episodes.append(
                replace(episode, success=True, reason="success") if verdict else episode
            )
        _write_journal(folder, inputs, episodes, uncounted)
    return episodes, uncounted


def dry_run(workers: Workers, settings: Settings, trial: Trial) -> None:
    """Show, check and store the plan for the scene as it is. Nothing moves."""
    env, policy = _station(workers, settings), trial.policy()
    first = as_seen_by(policy, env, env.observe())
    with noted_warnings(show=False) as doubts:
        policy.reset(first)
    show_doubts(doubts)
    plan = rehearse(policy, first, env.horizon)
    refusal = env.review(plan)
    write_plan(plan, RunFolder(settings.out) / PLAN)
    if refusal:
        raise tapas.TapasError("This plan would not be run. Nothing has moved.")
    print("This was a dry run. Nothing has moved.")


def _station(workers: Workers, settings: Settings) -> _Station:
    env = workers.local()
    if not isinstance(env, Operated):
        raise ConfigError(f"env={settings.env.name} says `operated: true`, but isn't an Operated.")
    env.require_frames(settings.frames)
    return cast(_Station, env)


def _numbered(takes: Path) -> dict[int, Path]:
    found = {path: re.fullmatch(r"take_(\d+)\.npz", path.name) for path in takes.glob("*")}
    return {int(match[1]): path for path, match in found.items() if match}


def _save(demo: tapas.Demo, takes: Path) -> Path:
    path = takes / f"take_{max(_numbered(takes), default=0) + 1}.npz"
    tapas.save_demos([replace(demo, name=path.stem)], path)
    return path


def _set_aside(demo: tapas.Demo | None, takes: Path) -> str:
    """Keep a recording that doesn't count, and say where."""
    return "" if demo is None else f"\nWhat was recorded is in {_save(demo, takes / 'set_aside')}"


def _read_journal(folder: RunFolder, inputs: Mapping[str, Any]) -> tuple[list[Episode], list[str]]:
    if not (folder / EPISODES).exists():
        return [], []
    journal = folder.read(EPISODES)
    try:
        folder.require_same(EPISODES, journal["inputs"], inputs)
        return [Episode(**episode) for episode in journal["episodes"]], list(journal["uncounted"])
    except (AttributeError, KeyError, TypeError) as error:
        raise FileError(f"{folder / EPISODES} is damaged ({error!r}).") from None


def _write_journal(
    folder: RunFolder, inputs: Mapping[str, Any], episodes: list[Episode], uncounted: list[str]
) -> None:
    judged = [asdict(episode) for episode in episodes]
    folder.write(EPISODES, {"inputs": inputs, "episodes": judged, "uncounted": uncounted})
