"""A sweep's folder. Each job, or cell, is a run folder in it, named by its settings."""

import hashlib
import json
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from tapas import Demo, save_demos
from tapas.errors import FileError, TapasError
from tapas.experiments.config.schema import flatten, without_unset
from tapas.experiments.config.settings import DEFAULT_DEMO_COUNT, Settings
from tapas.experiments.outputs.added_keys import added_defaults, without_added
from tapas.experiments.outputs.folder import CELL, DEMOS, RESULT, STAGES, SWEEP, RunFolder
from tapas.experiments.outputs.spelling import spelled_short

SHARED_DEMOS = "demos"

_FIGURES = ("success_rate", "success_steps_mean", "success_steps_std", "inference_seconds_per_step")


@dataclass(frozen=True)
class Cell:
    """One job, as its folder shows it.

    Attributes:
        settings: by dotted key. `env`, `task` and `policy` hold their names.
        result: None unless the job has finished.
        error: why it failed, if it did.
    """

    name: str
    settings: dict[str, Any]
    result: dict[str, Any] | None = None
    error: str | None = None


@dataclass(frozen=True)
class Sweep:
    """The cells of a folder in the order of their launch, and the commands that launched them."""

    path: Path
    cells: list[Cell]
    commands: list[str]

    @classmethod
    def read(cls, path: Path) -> "Sweep":
        """Any folder of runs will do. Cells that the last command hasn't reached count too."""
        plan = _read_plan(path)
        found = [file.parent.name for name in (CELL, *STAGES) for file in path.glob(f"*/{name}")]
        names = dict.fromkeys([*plan["cells"], *sorted(found)])
        cells = [read_cell(path / name, plan["cells"].get(name)) for name in names]
        return cls(path, cells, plan["commands"])


def identity(settings: Settings) -> dict[str, Any]:
    """All the settings that a result can depend on, and no others."""
    values = asdict(settings)
    del values["out"], values["tracker"], values["eval"]["workers"]
    own = ("name", "folder", settings.env.section)
    values["task"] = {key: value for key, value in settings.task.items() if key in own}
    if settings.demos.path is None and settings.model is None:
        values["demos"]["count"] = settings.demos.count or DEFAULT_DEMO_COUNT
    return values


def checksum(values: Mapping[str, Any]) -> str:
    """Eight characters that tell these settings from others."""
    text = json.dumps(spelled_short(without_added(values)), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def as_cell(settings: Settings) -> Settings:
    """A job's settings with a folder of its own in `out`, which a second start finds again."""
    sweep, digest = Path(settings.out).expanduser(), checksum(identity(settings))
    name = f"{settings.task['name']}-{settings.policy['name']}-seed{settings.seed}-{digest}"
    tracker = replace(settings.tracker, group=settings.tracker.group or sweep.resolve().name)
    return replace(settings, out=str(sweep / name.replace("/", "_")), tracker=tracker)


def announce(path: Path, cells: Sequence[Settings], command: str) -> None:
    """Note the cells that are about to run, after those that earlier commands began."""
    plan = _read_plan(path)
    begun = {name: values for name, values in plan["cells"].items() if (path / name).exists()}
    planned = begun | {Path(cell.out).name: identity(cell) for cell in cells}
    commands = list(dict.fromkeys([*plan["commands"], command]))
    RunFolder(path).write(SWEEP, {"commands": commands, "cells": planned})


@contextmanager
def attempt(settings: Settings) -> Iterator[None]:
    """Keep a cell's settings in its folder, and the error that ends it, if any."""
    folder, record = RunFolder(settings.out), {"settings": identity(settings), "error": None}
    folder.write(CELL, record)
    try:
        yield
    except Exception as error:
        expected = isinstance(error, TapasError)
        message = str(error) if expected else "".join(traceback.format_exception(error))
        folder.write(CELL, record | {"error": message.strip()})
        raise
    folder.write(CELL, record)  # Another start may have found the folder in use, and said so.


def shared_demos(sweep: Path, inputs: Mapping[str, Any], record: Callable[[], list[Demo]]) -> Path:
    """The demo file of all cells with these inputs. The first records it, and the others wait."""
    name = f"{inputs['task']['name']}-{checksum(inputs)}".replace("/", "_")
    folder = RunFolder(sweep / SHARED_DEMOS / name)
    with folder.claimed(wait=True):
        if not folder.holds(DEMOS, inputs):
            demos = record()
            folder.announce(DEMOS, inputs)
            save_demos(demos, folder / DEMOS)
    return folder / DEMOS


def read_cell(path: Path, settings: Mapping[str, Any] | None = None) -> Cell:
    """A cell with a damaged file has failed. `settings` stand in until it has begun."""
    folder, result, error = RunFolder(path), None, None
    try:
        if (folder / CELL).exists():
            record = folder.read(CELL)
            settings, error = record["settings"], record["error"]
        settings = settings or folder.config()
        if error is None and (folder / RESULT).exists():
            stored = folder.read(RESULT)
            result = {key: stored[key] for key in (*_FIGURES, "fit_seconds")}
            result["episodes"] = len(stored["episodes"])
    except FileError as damage:
        result, error = None, str(damage)
    except (LookupError, TypeError) as damage:
        result, error = None, f"A file in {path} is damaged ({damage!r})."
    flat = flatten(without_unset(spelled_short(settings or {})))
    flat |= {
        k: v for k, v in without_unset(added_defaults(settings or {})).items() if k not in flat
    }
    for group in ("env", "task", "policy"):
        flat[group] = flat.pop(f"{group}.name", "")
    flat.pop("first_contact_step", None)  # It follows from the demos.
    return Cell(path.name, flat, result, error)


def _read_plan(path: Path) -> dict[str, Any]:
    plan = RunFolder(path).read(SWEEP) if (path / SWEEP).exists() else {}
    return {"commands": [], "cells": {}} | plan
