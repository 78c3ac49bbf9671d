"""Finds the paper's figures for a variant, in `paper.yaml`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml


@dataclass(frozen=True)
class Published:
    """The paper's result for one method on one task.

    Attributes:
        source: the simulator that it came from, or "real robot".
        steps: the mean and deviation of the length of a success, where the paper has them.
    """

    source: str
    success_rate: float
    steps: tuple[float, float] | None


@dataclass(frozen=True)
class PublishedTimes:
    """The paper's least and most minutes of training, and its seconds of inference a step."""

    source: str
    training: tuple[int, int]
    inference: float


def published(settings: Mapping[str, Any], task: str) -> Published | None:
    """The figures for the same method, number of demos and disturbance, if there are any."""
    for table in _paper()["tables"]:
        for row in table["rows"]:
            if task in table["tasks"] and _applies(row, settings):
                column = table["tasks"].index(task)
                steps = row["steps"][column] if "steps" in row else None
                return Published(table["source"], row["success"][column], steps and tuple(steps))
    return None


def published_times(settings: Mapping[str, Any], tasks: Collection[str]) -> PublishedTimes | None:
    """The times for the same method and number of demos, if it timed one of `tasks`."""
    timed = any(task in _paper()["tables"][0]["tasks"] for task in tasks)
    for row in _paper()["times"]:
        if timed and _applies(row, settings):
            return PublishedTimes(row["source"], tuple(row["training"]), row["inference"] * 1e-6)
    return None


def _applies(row: Mapping[str, Any], settings: Mapping[str, Any]) -> bool:
    return all(
        settings.get(key) in (wanted if isinstance(wanted, list) else [wanted])
        for key, wanted in (_paper()["usual"] | row["where"]).items()
    )


@cache
def _paper() -> dict[str, Any]:
    return yaml.safe_load(Path(__file__).with_suffix(".yaml").read_bytes())
