"""Demos from named arrays: which axis is the time, and which arrays belong to one demo."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.columns.column import Column, array_columns
from tapas.demos.columns.labels import (
    POSITION,
    UNLABELLED_QUATERNION,
    Meaning,
    key_meanings,
    natural,
)
from tapas.demos.columns.owners import has_word
from tapas.demos.columns.recognition import map_columns
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.csv.names import named_columns
from tapas.demos.importers.packed import is_pose
from tapas.demos.importers.plain.files import Arrays
from tapas.demos.options import ImportOptions
from tapas.demos.remarks import remark
from tapas.errors import FileError

_POSE = POSITION + UNLABELLED_QUATERNION
_EPISODE = re.compile(
    r"((?:[^/]+/)*?(?:(?:demo|episode|ep|traj\w*?|take|trial|run)_?)?\d+)/(.+)", re.I
)


def read_files(
    read: Callable[[Path, limits.Budget], Arrays], files: Mapping[str, Path], options: ImportOptions
) -> Iterator[Recording]:
    """The demos of each file in turn. A few files without a pose, among many, are strays."""
    budget, faults = limits.Budget(), {}
    for name, path in files.items():
        arrays = read(path, budget)
        try:
            recordings = list(read_arrays(arrays, name, options))
        except FileError as fault:
            faults[name], recordings = fault, []
            if 2 * len(faults) >= len(files):
                raise next(iter(faults.values())) from None
            remark(name, f"{name} was left out. {fault}")
        yield from recordings


def read_arrays(arrays: Arrays, name: str, options: ImportOptions) -> Iterator[Recording]:
    """The one demo in a file, or those in its numbered groups or along its first axis."""
    episodes = _grouped(arrays) or _stacked(arrays) or {"": arrays}
    labels = sorted(episodes, key=natural)[: options.limit]
    limits.require_few_demos(name, len(labels))
    for label in labels:
        where = f"{name}/{label}".rstrip("/")
        tables = _by_sample(episodes[label])
        column_map = map_columns(_columns(tables, episodes[label]), options, where)
        leader = column_map.pose.position[0].key
        samples, read = len(tables[leader]), {}
        for key in column_map.keys:
            if len(tables[key]) not in (1, samples - 1, samples, samples + 1):
                raise FileError(
                    f"{where}: {key} has {len(tables[key])} rows, but {leader} {samples}."
                )
            read[key] = tables[key][np.minimum(np.arange(samples), len(tables[key]) - 1)]
        yield Recording(where, column_map, read, options)


def _grouped(arrays: Arrays) -> dict[str, Arrays]:
    """Arrays outside the groups, such as the joints' names, belong to every demo."""
    groups: dict[str, Arrays] = {}
    shared = {}
    for key, array in arrays.items():
        if match := _EPISODE.fullmatch(key):
            groups.setdefault(match[1], {})[match[2]] = array
        elif match := re.fullmatch(r"(.+)/(\d+)", key):  # A cell for each demo.
            groups.setdefault(match[2], {})[match[1]] = array
        else:
            shared[key] = array
    size = sum(array.size for group in groups.values() for array in group.values())
    is_most = size > sum(array.size for array in shared.values())
    return {label: shared | group for label, group in groups.items()} if is_most else {}


def _stacked(arrays: Arrays) -> dict[str, Arrays]:
    """Arrays (N, T, D) hold N demos, if they are fewer than the samples."""
    shapes = [_flat_matrices(array).shape for array in arrays.values()]
    count = next((s[0] for s in shapes if len(s) == 3 and s[0] < max(s) and min(s[1:]) < 17), 0)
    return {
        str(n): {k: a[n] if a.ndim > 1 and len(a) == count else a for k, a in arrays.items()}
        for n in range(count)
    }


def _flat_matrices(array: np.ndarray) -> np.ndarray:
    if array.shape[-2:] == (4, 4):
        return array.reshape(*array.shape[:-2], 16)
    return array.reshape(16, -1) if array.ndim == 3 and array.shape[:2] == (4, 4) else array


def _by_sample(arrays: Arrays) -> dict[str, Array]:
    """Each array as (T, width), or as (1, width) if it is one pose. T is the commonest length."""
    flat = {k: _flat_matrices(a) for k, a in arrays.items() if a.dtype.kind in "biuf"}
    flat = {key: array for key, array in flat.items() if array.ndim < 3}
    lengths: Counter[int] = Counter()
    for array in flat.values():
        lengths[max(array.shape)] += min(array.size, 16 * max(array.shape))
    samples = max(lengths, key=lengths.__getitem__, default=0)
    tables: dict[str, Array] = {}
    for key, array in flat.items():
        is_one_pose = array.ndim == 1 and len(array) != samples and len(array) <= 16
        table = np.atleast_2d(array)
        if not is_one_pose and len(table) != samples and table.shape[1] > len(table):
            table = table.T
        if table.shape[1] <= limits.MAX_COLUMNS:
            tables[key] = table.astype(np.float64)
    return tables


def _columns(tables: Mapping[str, Array], arrays: Arrays) -> list[Column]:
    """A list of strings such as "joint_names" names the values of the arrays that are as wide."""
    lists = {k: a.astype(str) for k, a in arrays.items() if a.dtype.kind in "US" and a.ndim == 1}
    # One struct or group may hold everything, under a name that means nothing.
    tops = {key.partition("/")[0] + "/" for key in tables}
    top = tops.pop() if len(tops) == 1 else ""
    columns = []
    for key, table in tables.items():
        stem = re.sub("^(obs|observations?)/", "", key.removeprefix(top))
        meanings = key_meanings(stem, table.shape[1])
        names = [
            v for k, v in lists.items() if len(v) == table.shape[1] and has_word(k, "name|column")
        ]
        if names and not any(meanings):
            named = named_columns([name.strip() for name in names[0]])
            columns += [replace(column, key=key, index=n) for n, column in enumerate(named)]
        else:
            meanings = meanings if any(meanings) else _by_values(stem, table, len(tables) == 1)
            columns += array_columns(key, meanings)
    return columns


def _by_values(key: str, table: Array, is_alone: bool) -> list[Meaning | None]:
    """Seven values that end in a unit quaternion are a pose. Three may be anything."""
    width = table.shape[1]
    if width == 7 and table.any() and is_pose(table[~np.isnan(table).any(axis=1)], 0):
        return [Meaning("" if is_alone else key, role) for role in _POSE]
    if width == 3:
        return [Meaning(key, role, is_frame=False) for role in POSITION]
    return [None] * width
