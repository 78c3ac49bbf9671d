"""Demos from named arrays: which axis is the time, and which arrays belong to one demo."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.columns.column import Column, array_columns
from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.columns.labels import (
    MATRIX,
    POSITION,
    UNLABELLED_QUATERNION,
    Meaning,
    key_meanings,
    natural,
)
from tapas.demos.columns.owners import has_word, is_place
from tapas.demos.columns.recognition import map_columns
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.csv.names import named_columns
from tapas.demos.importers.packed import is_pose
from tapas.demos.importers.plain.files import Arrays
from tapas.demos.options import ImportOptions
from tapas.demos.remarks import gathered_remarks, remark
from tapas.errors import FileError

_POSE = POSITION + UNLABELLED_QUATERNION
_ROTATION = tuple(f"r{row}{column}" for row in "123" for column in "123")
_WANTED = "pose|pos|position|quat|rot|rotation|orientation|grip|gripper"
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
    episodes = _episodes(arrays, options)
    labels = sorted(episodes, key=natural)[: options.limit]
    limits.require_few_demos(name, len(labels))
    for label in labels:
        where = f"{name}/{label}".rstrip("/")
        tables, column_map = _mapped(episodes[label], options, where)
        leader = column_map.pose.position[0].key
        samples, read = len(tables[leader]), {}
        for key in column_map.keys:
            if len(tables[key]) not in (1, samples - 1, samples, samples + 1):
                raise FileError(
                    f"{where}: {key} has {len(tables[key])} rows, but {leader} {samples}. "
                    "A demo's arrays share one clock: resample it, or remove it."
                )
            read[key] = tables[key][np.minimum(np.arange(samples), len(tables[key]) - 1)]
        yield Recording(where, column_map, read, options)


def _mapped(
    arrays: Arrays, options: ImportOptions, where: str
) -> tuple[dict[str, Array], ColumnMap]:
    tables = _by_sample(arrays)
    for key, array in arrays.items():
        is_wanted = has_word(key, _WANTED) and is_place(key) and not has_word(key, "name|type")
        if is_wanted and key not in tables:
            held = {"O": "Python objects", "U": "text", "S": "text"}.get(array.dtype.kind)
            held = held or f"the shape {array.shape}"
            remark(where, f"{where}: {key} was left out. It has {held}, not rows of numbers.")
    return tables, map_columns(_columns(tables, arrays), options, where)


def _episodes(arrays: Arrays, options: ImportOptions) -> dict[str, Arrays]:
    """Groups or a first axis are demos only if each has a hand's path. They may be cameras."""
    handless = []
    for split in filter(None, (_grouped(arrays), _stacked(arrays))):
        first = next(iter(split.values()))
        key, samples = _hands_array(first, options)
        if samples > 1 and first[key] is not arrays.get(key):
            return split
        handless += [] if samples else [split]
    # A pose with a row for each demo is an object's. The split's refusal then says what is lacking.
    if handless and _hands_array(arrays, options)[1] in (0, 1, len(handless[0])):
        return handless[0]
    return {"": arrays}


def _hands_array(arrays: Arrays, options: ImportOptions) -> tuple[str, int]:
    """Its key and its number of samples, which is 0 if there is none. Nothing is reported."""
    with suppress(FileError), warnings.catch_warnings(action="ignore"), gathered_remarks():
        tables, column_map = _mapped(arrays, options, "")
        return (key := column_map.pose.position[0].key), len(tables[key])
    return "", 0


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
    return {label: shared | group for label, group in groups.items()}


def _stacked(arrays: Arrays) -> dict[str, Arrays]:
    """Arrays (N, T, D) may hold N demos."""
    shapes = [_flat_matrices(array).shape for array in arrays.values()]
    counts = [s[0] for s in shapes if len(s) == 3 and min(s[1:]) < 17 and max(s[1:]) > len(_POSE)]
    count = max(counts, key=counts.count, default=0)
    return {
        str(n): {k: a[n] if a.ndim > 1 and len(a) == count else a for k, a in arrays.items()}
        for n in range(count)
    }


def _flat_matrices(array: np.ndarray) -> np.ndarray:
    """Transforms and rotations by rows. MATLAB stacks them along the last axis."""
    for matrices in (array, np.moveaxis(array, -1, 0))[: 1 + (array.ndim == 3)]:
        if matrices.shape[-2:] == (4, 4) or _are_rotations(matrices):
            return matrices.reshape(*matrices.shape[:-2], -1)
    return array


def _are_rotations(matrices: np.ndarray) -> bool:
    if matrices.shape[-2:] != (3, 3) or matrices.dtype.kind not in "iuf":
        return False
    skew = np.abs(matrices @ matrices.swapaxes(-1, -2) - np.eye(3)).max(axis=(-1, -2))
    return bool(np.mean(skew < 0.01) > 0.5)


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
        if table.shape[1] == 9 and arrays[key].shape.count(3) > 1:  # A flat nine has no order.
            turn = key_meanings(re.sub("_?mat(rix)?$", "", stem), 4)[0]
            meanings = [turn and replace(turn, role=role) for role in _ROTATION]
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
    """A position with a unit quaternion is a pose, as is a transform. Three may be anything."""
    width, known = table.shape[1], table[~np.isnan(table).any(axis=1)]
    if width == 7 and table.any() and is_pose(known, 0):
        return [Meaning("" if is_alone else key, role) for role in _POSE]
    if width == 16 and len(known) and _are_rotations(known.reshape(-1, 4, 4)[:, :3, :3]):
        return [Meaning("" if is_alone else key, role) for role in MATRIX]
    if width == 3:
        return [Meaning(key, role, is_frame=False) for role in POSITION]
    return [None] * width
