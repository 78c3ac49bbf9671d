"""Sorts cells into the lines of a table. Only cells that differ in nothing but the seed merge."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from tapas.experiments.outputs.cells import Cell
from tapas.experiments.report.sweep.scores import Score

_FOLLOWS = {"policy": ("policy", "ablation"), "env": ("env",), "task": ("task", "env")}
"""The choices that set a group's keys. A key that changes only with them needs no label."""
_LEADING = ("env", "policy", "ablation")


@dataclass(frozen=True)
class Variant:
    """The cells that differ only in task and seed.

    Attributes:
        labels: the settings that tell it from the other variants.
        settings: all those of its first cell.
        scores: by task.
    """

    labels: dict[str, Any]
    settings: dict[str, Any]
    scores: dict[str, Score]


def variants_of(cells: Sequence[Cell]) -> list[Variant]:
    """In the order of their first cells."""
    values = defaultdict(set)
    keys = ordered(key for cell in cells for key in cell.settings if key not in ("task", "seed"))
    for cell in cells:
        for key in keys:
            values[_scope(key, cell)].add(json.dumps(cell.settings.get(key)))
    groups: dict[str, tuple[dict[str, Any], list[Cell]]] = {}
    for cell in cells:
        labels = {key: cell.settings.get(key) for key in keys if len(values[_scope(key, cell)]) > 1}
        groups.setdefault(json.dumps(labels), (labels, []))[1].append(cell)
    return [Variant(labels, own[0].settings, _scores(own)) for labels, own in groups.values()]


def tasks_of(cells: Iterable[Cell]) -> list[str]:
    """In the order of their first cells."""
    return list(dict.fromkeys(cell.settings["task"] for cell in cells))


def ordered(keys: Iterable[str]) -> list[str]:
    """Each key once: the method's first, then the conditions that it is tried under."""
    unique = dict.fromkeys(keys)
    leading = [key for key in _LEADING if key in unique]
    options = [key for key in unique if key.startswith("policy.")]
    return list(dict.fromkeys([*leading, *options, *unique]))


def _scope(key: str, cell: Cell) -> tuple[Any, ...]:
    group, dot, _ = key.partition(".")
    return key, *(cell.settings.get(choice) for choice in _FOLLOWS.get(group, ()) if dot)


def _scores(cells: Sequence[Cell]) -> dict[str, Score]:
    return {
        task: Score.of([cell for cell in cells if cell.settings["task"] == task])
        for task in tasks_of(cells)
    }
