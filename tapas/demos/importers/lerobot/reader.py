"""LeRobot datasets, v2 (a Parquet file an episode) and v3 (many episodes a file)."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tapas.demos import limits
from tapas.demos.columns.column import Column, array_columns
from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.columns.labels import GRIPPERS, Meaning, key_meanings, natural, parse_label
from tapas.demos.columns.recognition import map_columns
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.lerobot.libero import has_liberos_names, with_true_rotation
from tapas.demos.importers.lerobot.parquet import read_parquet
from tapas.demos.options import ImportOptions, completed, spell
from tapas.demos.remarks import shorten
from tapas.errors import FileError, warn

INFO = "meta/info.json"
_SCENE = "observation.environment_state"
_MAX_META_BYTES = 100_000_000
_PREFIX = re.compile(r"^(observations?[._])?((environment_state|env_state|states?)(\.|$))?")
_DAMAGE = (OSError, ValueError, TypeError, LookupError, AttributeError, RuntimeError)


def read_lerobot(root: Path, options: ImportOptions) -> Iterator[Recording]:
    """The episodes in order. Only the columns that a demo needs are read."""
    columns, rate, count = _read_info(root)
    if options.subset is None and options.limit is None:
        limits.require_few_demos(root, count)
    column_map = map_columns(columns, options, str(root / INFO))
    if not column_map.frames and not options.frames and any(c.key == _SCENE for c in columns):
        warn(
            f"{root}: the values of {_SCENE} have no known names, so the demos have no frames. If "
            f"a part of it is one: {spell('frames.NAME', f'{_SCENE}:0:3')}."
        )
    options = completed(options, rate=None if column_map.time else rate)
    widths = {column.key: column.index + 1 for column in columns if column.key in column_map.keys}
    recordings = islice(_episodes(root, column_map, widths, options), options.limit)
    yield from (
        with_true_rotation(list(recordings), root) if has_liberos_names(column_map) else recordings
    )


def _episodes(
    root: Path, column_map: ColumnMap, widths: dict[str, int], options: ImportOptions
) -> Iterator[Recording]:
    files = sorted(root.glob("data/**/*.parquet"), key=natural)
    if not files:
        raise FileError(f"{root} has no Parquet files under data/. Download the whole dataset.")
    wanted = None if options.subset is None else _task_index(root, str(options.subset))
    budget, tasks, count = limits.Budget(), set(), 0
    for path in files:
        for task, recording in _read_file(path, root, column_map, widths, options, budget):
            if wanted in (None, task):
                tasks.add(task)
                count += 1
                if len(tasks) == 2 and tasks.isdisjoint({None}):
                    tasks.add(None)
                    warn(f"{root} mixes several tasks. Choose one: {spell('subset', task)}.")
                yield recording
    if not count:
        raise FileError(f"{root} has no episode{'' if wanted is None else f' of task {wanted}'}.")


def _read_info(root: Path) -> tuple[list[Column], float | None, int]:
    """The columns, the rate and the number of episodes."""
    path = root / INFO
    limits.require_at_most(path, path.stat().st_size, _MAX_META_BYTES, "bytes")
    try:
        info = json.loads(path.read_bytes())
        if "features" not in info and str(info.get("codebase_version")).startswith("v1"):
            raise FileError(f"{root} is a LeRobot v1 dataset. Convert it to v2 or v3 first.")
        # The main state comes first, so that it wins over its copies.
        features = sorted(info["features"].items(), key=lambda item: item[0] != "observation.state")
        columns = [column for key, feature in features for column in _columns(key, feature)]
        rate, count = float(info.get("fps") or 0), int(info.get("total_episodes") or 0)
        return _without_copies(columns), rate or None, count
    except _DAMAGE as error:
        raise FileError(f"{path} does not describe a LeRobot dataset ({error!r}).") from error


def _columns(key: str, feature: dict[str, Any]) -> list[Column]:
    shape = [int(size) for size in feature["shape"] if size != 1]
    numeric = re.match("float|u?int|bool", feature["dtype"])
    width = int(np.prod(shape, dtype=object))
    if not numeric or (len(shape) > 1 and shape != [4, 4]) or width > limits.MAX_COLUMNS:
        return []
    if key == "timestamp":
        return [Column(key, 0, key, Meaning("", "time", "s"))]
    stem = "environment" if key == _SCENE else _PREFIX.sub("", key)
    names = feature.get("names") or []
    if isinstance(names, dict):
        lists = [part for part in names.values() if isinstance(part, list)]
        names = [name for part in lists for name in part] or sorted(names, key=names.__getitem__)
    if len(names) == 1 and isinstance(names[0], list):
        names = names[0]
    meanings = key_meanings(stem, width)
    if len(names) != width:
        return array_columns(key, [_as_observed(key, meaning) for meaning in meanings])
    return [
        Column(
            key, index, str(name), _as_observed(key, _meaning(stem, str(name)) or meanings[index])
        )
        for index, name in enumerate(names)
    ]


def _meaning(stem: str, name: str) -> Meaning | None:
    """A name such as "x" belongs to its feature; one such as "cup.x" speaks for itself."""
    own = parse_label(name)
    if own and (own.owner or own.role in GRIPPERS):
        return own
    return parse_label(f"{stem}.{name}")


def _as_observed(key: str, meaning: Meaning | None) -> Meaning | None:
    """An action's pose may be a target, a step or a speed. Its gripper serves if no other does."""
    if meaning is None or not key.startswith("action"):
        return meaning
    if meaning.role in GRIPPERS:
        return replace(meaning, role="grip")
    owner = "action_delta" if re.search("vel|delta", f"{key} {meaning.owner}") else "action"
    return replace(meaning, owner=owner) if meaning.role not in ("time", "t") else None


def _without_copies(columns: list[Column]) -> list[Column]:
    """Where two features have the same part of the same pose, keep the first."""
    first: dict[tuple[str, str], str] = {}
    return [
        replace(column, meaning=None)
        if column.meaning
        and first.setdefault((column.meaning.owner, column.meaning.role), column.key) != column.key
        else column
        for column in columns
    ]


def _task_index(root: Path, subset: str) -> int:
    import pyarrow.parquet as pq

    if subset.isdecimal():
        return int(subset)
    path = next(iter(sorted(root.glob("meta/tasks.*"))), root / "meta/tasks.jsonl")
    try:
        limits.require_at_most(path, path.stat().st_size, _MAX_META_BYTES, "bytes")
        if path.suffix == ".parquet":
            rows = next(pq.ParquetFile(path).iter_batches(1_000_000)).to_pylist()
        else:
            rows = [json.loads(line) for line in path.read_bytes().splitlines() if line.strip()]
        tasks = {row.get("task") or row["__index_level_0__"]: row["task_index"] for row in rows}
    except (*_DAMAGE, StopIteration) as error:
        raise FileError(f"{path} can't be read ({error}). Give the task's index.") from error
    if subset not in tasks:
        choices = shorten([f"{index} ({task})" for task, index in tasks.items()], 20)
        raise FileError(f"{root} has no task {subset!r}. Choose from: {choices}.")
    return int(tasks[subset])


def _read_file(
    path: Path,
    root: Path,
    column_map: ColumnMap,
    widths: dict[str, int],
    options: ImportOptions,
    budget: limits.Budget,
) -> Iterator[tuple[int | None, Recording]]:
    """Each episode in a file, with its task's index."""
    arrays = read_parquet(path, widths, ("episode_index", "task_index"), budget)
    episodes = arrays.get("episode_index", np.zeros_like(arrays[column_map.keys[0]]))[:, 0]
    order = np.argsort(episodes, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(episodes[order])) + 1) if len(order) else []
    for rows in parts:
        name = path.name
        if not name.startswith("episode") or len(parts) > 1:
            name = f"{path.relative_to(root / 'data').as_posix()}/episode_{episodes[rows[0]]:.0f}"
        limits.Budget().reserve(name, len(rows), sum(widths.values()))
        task = int(np.nan_to_num(arrays["task_index"][rows[0], 0])) if "task_index" in arrays else 0
        yield (
            task,
            Recording(name, column_map, {key: arrays[key][rows] for key in widths}, options, rows),
        )
