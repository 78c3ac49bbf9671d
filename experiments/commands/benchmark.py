"""The verb: two tables in Markdown, and the time to import the library."""

import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import tapas
from tapas.errors import ConfigError
from tapas.experiments.benchmark.measuring import Job, median_seconds, peak_bytes
from tapas.experiments.benchmark.workload import workload
from tapas.experiments.benchmark.yardsticks import yardsticks
from tapas.experiments.config.launch import launch_with

_FORCED_EM = tapas.Config(mixture=tapas.MixtureConfig(em_steps=50, em_tolerance=0))
_TENFOLD = {"demos": 50, "steps": 2000, "candidates": 50}
_LONGEST_EPISODE = 1000
_DRIFT, _NOTICING = 0.002, 10
"""Metres in a step, and the steps after which a policy surely adapts in each."""
_IMPORT = "import time; t = time.process_time(); import tapas; print(time.process_time() - t)"


@dataclass(frozen=True)
class BenchmarkSettings:
    """The keys of `tapas benchmark`. Each time is the median of `rounds` measurements."""

    rounds: int = 9


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("benchmark", BenchmarkSettings, _benchmark, arguments)


def _benchmark(settings: BenchmarkSettings) -> None:
    if settings.rounds < 1:
        raise ConfigError(f"rounds can't be {settings.rounds}. It must be at least 1.")
    fit_a, predict_b = yardsticks()
    with threadpool_limits(1):  # after the imports, which load more BLAS libraries
        print(*_speeds(fit_a, predict_b, settings.rounds), "", sep="\n")
        print(*_scaling(settings.rounds), "", sep="\n")
    seconds = float(subprocess.check_output([sys.executable, "-c", _IMPORT]))
    print(f"import tapas: {seconds:.2f} s")


def _speeds(fit_a: Job, predict_b: Job, rounds: int) -> Iterator[str]:
    *demos, scene = workload(demos=6)
    model = tapas.fit(demos)
    fits = {
        "whole default fit": partial(tapas.fit, demos),
        "whole fit, 50 EM steps forced": partial(tapas.fit, demos, _FORCED_EM),
    }
    plans = {"adapt and plan the whole path": partial(model.plan, scene.pose[0], scene.frames)}
    jobs: dict[str, Job] = {"A": fit_a, "B": predict_b, **fits, **plans}
    lengths = {}
    for driver in ("time", "state"):
        policy = tapas.fit(demos, tapas.Config(driver=driver)).policy()
        seen = _observations(policy, scene)
        lengths[driver] = len(seen)
        jobs[driver] = partial(_episode, policy, seen)
        jobs[f"{driver} reset"] = partial(policy.reset, seen[0])
        seen = _observations(policy, scene, _DRIFT)
        lengths[f"adapting {driver}"] = len(seen) - _NOTICING
        jobs[f"adapting {driver}"] = partial(_episode, policy, seen)
        jobs[f"adapting {driver} reset"] = partial(_episode, policy, seen[:_NOTICING])
    seconds = median_seconds(jobs, rounds)
    for driver, length in lengths.items():
        acting = seconds.pop(driver) - seconds.pop(f"{driver} reset")
        seconds[f"one {driver}-driven step"] = acting / length

    yield f"{len(demos)} demos, {len(model.skills)} skills, {len(scene.frames)} candidate frames\n"
    yield "| Job | ms | Ratio |\n|---|---|---|"
    for name, spent in seconds.items():
        yardstick = "A" if name == "A" or name in fits else "B"
        yield f"| {name} | {1000 * spent:.3g} | {spent / seconds[yardstick]:.3g} x {yardstick} |"


def _observations(
    policy: tapas.Policy, scene: tapas.Demo, drift: float = 0.0
) -> list[tapas.Observation]:
    """An episode with an arm that follows each command exactly.

    With a `drift`, every frame moves by so many metres in each step, and it ends with its first
    skill.
    """
    seen = [tapas.Observation(0.0, scene.pose[0], 1.0, scene.frames)]
    policy.reset(seen[0])
    while not (action := policy.act(seen[-1])).final and len(seen) < _LONGEST_EPISODE:
        if drift and action.skill:
            break
        frames = {name: frame + drift * np.eye(7)[0] for name, frame in seen[-1].frames.items()}
        seen.append(tapas.Observation(0.0, action.pose, action.gripper, frames))
    return seen


def _episode(policy: tapas.Policy, seen: list[tapas.Observation]) -> None:
    policy.reset(seen[0])
    for observation in seen:
        policy.act(observation)


def _scaling(rounds: int) -> Iterator[str]:
    sizes = {"base": {}, **{name: {name: size} for name, size in _TENFOLD.items()}}
    jobs = {name: partial(tapas.fit, workload(**size)) for name, size in sizes.items()}
    seconds = median_seconds(jobs, rounds)
    memory = {name: peak_bytes(job) for name, job in jobs.items()}
    yield "| Ten times the | Fit time | Peak memory |\n|---|---|---|"
    for name in _TENFOLD:
        ratios = seconds[name] / seconds["base"], memory[name] / memory["base"]
        yield f"| {name} | {ratios[0]:.1f} x | {ratios[1]:.1f} x |"
