"""What the cells that differ only in their seed add up to."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import ndtri, stdtrit

from tapas.experiments.outputs.cells import Cell
from tapas.experiments.outputs.results import wilson_interval


@dataclass(frozen=True)
class Score:
    """One variant on one task. The figures are of the finished cells, and None without any.

    Attributes:
        seeds, failed, unfinished: how many cells have finished, have failed, and neither.
        episodes: of all seeds together.
        steps_mean, steps_std: the length of their successful episodes.
        worst_success_rate: that of the worst seed, and so of the worst set of demos.
    """

    seeds: int
    failed: int
    unfinished: int
    episodes: int = 0
    success_rate: float | None = None
    success_ci95_low: float | None = None
    success_ci95_high: float | None = None
    steps_mean: float | None = None
    steps_std: float | None = None
    fit_seconds: float | None = None
    inference_seconds_per_step: float | None = None
    worst_success_rate: float | None = None

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> "Score":
        """The means over seeds."""
        results = [cell.result for cell in cells if cell.result]
        failed = sum(cell.error is not None for cell in cells)
        counts = len(results), failed, len(cells) - len(results) - failed
        if not results:
            return cls(*counts)
        rates, episodes = [r["success_rate"] for r in results], sum(r["episodes"] for r in results)
        low, high = seed_interval(rates, episodes)
        lengths = [
            (r["success_rate"] * r["episodes"], r["success_steps_mean"], r["success_steps_std"])
            for r in results
            if r["success_rate"]
        ]
        steps_mean, steps_std = _pooled(lengths) if lengths else (None, None)
        fits = [r["fit_seconds"] for r in results if r["fit_seconds"] is not None]
        return cls(
            *counts,
            episodes=episodes,
            success_rate=statistics.fmean(rates),
            success_ci95_low=low,
            success_ci95_high=high,
            worst_success_rate=min(rates),
            steps_mean=steps_mean,
            steps_std=steps_std,
            fit_seconds=statistics.fmean(fits) if fits else None,
            inference_seconds_per_step=statistics.fmean(
                r["inference_seconds_per_step"] for r in results
            ),
        )


def seed_interval(rates: Sequence[float], episodes: int) -> tuple[float, float]:
    """A 95% interval of the mean of the seeds' success rates, from `episodes` in all.

    The episodes of a seed share its demos, so they are not independent. This is Wilson's
    interval for as many independent episodes as give the width of Student's over the seeds, but
    no more than there are.
    """
    mean, trials = statistics.fmean(rates), float(episodes)
    if len(rates) > 1 and (variance := statistics.variance(rates) / len(rates)):
        widening = float(stdtrit(len(rates) - 1, 0.975) / ndtri(0.975))
        trials = min(trials, mean * (1 - mean) / variance / widening**2)
    return wilson_interval(mean * trials, trials)


def _pooled(groups: Sequence[tuple[float, float, float]]) -> tuple[float, float]:
    """The mean and deviation of all samples, from each group's (count, mean, deviation)."""
    total = sum(count for count, _, _ in groups)
    centre = sum(count * mean for count, mean, _ in groups) / total
    squares = sum(count * (std**2 + (mean - centre) ** 2) for count, mean, std in groups)
    return centre, math.sqrt(squares / total)
