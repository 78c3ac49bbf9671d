"""CSV and TSV files. Arrow reads the regular ones; whatever it refuses is mended first."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tapas.arrays import Array, Indices
from tapas.demos import limits
from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.columns.labels import EPISODES, Meaning, split_unit, squash
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.csv.cells import (
    OPEN_AND_CLOSED,
    CellError,
    decimal_mark,
    is_clock,
    is_plain,
    parse_clock,
    parse_numbers,
)
from tapas.demos.importers.csv.header import Header
from tapas.demos.importers.csv.rows import mended
from tapas.demos.importers.csv.text import split, to_utf8
from tapas.demos.options import ImportOptions, completed, spell
from tapas.demos.remarks import remark, shorten
from tapas.errors import FileError

_SAMPLE_BYTES = 200_000
_SECTION = re.compile(rb"\n[\",;\t]*\n\"?[A-Z]")
"""Vicon's next section, such as the markers' trajectories."""

Cells = dict[str, Array | Sequence[str]]
"""Columns by key: as numbers where that was easy, otherwise as text."""


def read_text(
    path: Path,
    name: str,
    header: Header,
    column_map: ColumnMap,
    options: ImportOptions,
    budget: limits.Budget,
) -> Iterator[Recording]:
    """The demo in a file; several if a column such as `episode` tells them apart."""
    body = to_utf8(path.read_bytes(), header.encoding)
    body = b"".join(body.split(b"\n", header.lines)[header.lines :])
    body = _SECTION.split(body, 1)[0] if header.rate else body
    options = _as_the_header_implies(options, header, column_map, name)
    budget.reserve(name, _count_lines(body), len(column_map.keys))
    episode = next((c for c in header.columns if c.meaning and c.meaning.role in EPISODES), None)
    keys = list(dict.fromkeys(column_map.keys + ([episode.key] if episode else [])))
    try:
        cells, rows = _cells(body, header, column_map, keys, name)
    except csv.Error as error:
        raise FileError(f"{name} is not a table: {error}.") from None
    episodes = np.array(cells[episode.key]) if episode else np.zeros(len(rows))
    column_map = _with_stated_meanings(column_map, cells)
    arrays = _numbers(cells, column_map, rows, name)
    filled = ~np.logical_and.reduce([np.isnan(values[:, 0]) for values in arrays.values()])
    if header.rate and column_map.time:
        arrays[column_map.time.key] = arrays[column_map.time.key] / header.rate
    parts = _episodes(episodes, np.flatnonzero(filled), name)
    limits.require_few_demos(name, len(parts[: options.limit]))
    is_sparse = header.columns[0].name == "__time" or _is_sparse(arrays, column_map)
    for part in parts:
        label = f"{name}/{episodes[part[0]].strip()}" if len(parts) > 1 else name
        chosen = arrays if len(part) == len(rows) else {k: v[part] for k, v in arrays.items()}
        yield Recording(label, column_map, chosen, options, rows[part], is_sparse=is_sparse)


def _as_the_header_implies(
    options: ImportOptions, header: Header, column_map: ColumnMap, name: str
) -> ImportOptions:
    labels = (split_unit(pose.position[0].name)[0] for pose in column_map.frames.values())
    if header.rival and (odd := next((label for label in labels if not label.isascii()), None)):
        other = odd.encode(header.encoding, "replace").decode(header.rival, "replace")
        remark(
            name,
            f"{name} is not UTF-8, and was read as {header.encoding}, with the column {odd!r}. "
            + f"If it should be {other!r}: {spell('encoding', header.rival)}. " * (other != odd)
            + f"If it is right: {spell('encoding', header.encoding)}.",
        )
    if header.is_tum and options.quaternion_order is None:
        remark(
            name,
            f"{name} has no header, and was read in the TUM layout: time, x, y, z, qx, qy, qz, qw. "
            f"If w comes first: {spell('quaternion_order', 'wxyz')}.",
        )
        return replace(options, quaternion_order="xyzw")
    return options if column_map.time else completed(options, rate=header.rate)


def _is_sparse(arrays: dict[str, Array], column_map: ColumnMap) -> bool:
    """Whether another signal has most of its values in the rows that the hand leaves empty."""
    blank = np.isnan(arrays[column_map.pose.position[0].key][:, 0])
    others = [*column_map.gripper, *(frame.position[0] for frame in column_map.frames.values())]
    known = (~np.isnan(arrays[column.key][:, 0]) for column in others if blank.any())
    return any(np.count_nonzero(k & blank) > np.count_nonzero(k & ~blank) for k in known)


def _cells(
    body: bytes, header: Header, column_map: ColumnMap, keys: list[str], name: str
) -> tuple[Cells, Indices]:
    """The columns `keys`, and each row's number in the file. The quickest way is tried first."""
    labels = [key for key in keys if key not in column_map.keys]
    found = _parse(body, header, keys, labels)
    # In a column of dates, a remark or a repeat of the header parses as well as a date does.
    if found and not (column_map.time and _has_words(found[0][column_map.time.key])):
        return found
    body = mended(body, header, column_map, name)
    if found := _parse(body, header, keys, labels) or _parse(body, header, keys, keys):
        return found
    raise FileError(f"{name} has no rows that can be read under its header.")


def _count_lines(body: bytes) -> int:
    ends = np.count_nonzero(np.frombuffer(body, np.uint8) == ord("\n"))
    return int(ends) + (not body.endswith(b"\n"))


def _has_words(cells: Array | Sequence[str]) -> bool:
    return not isinstance(cells, np.ndarray) and not all(cell[:1].isdigit() for cell in cells)


def _parse(
    body: bytes, header: Header, keys: list[str], texts: list[str]
) -> tuple[Cells, Indices] | None:
    """None unless every line is a full row, and each column but `texts` holds one kind of value."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    top = body[:_SAMPLE_BYTES].decode(errors="replace").lstrip("\n").split("\n")
    width = len(next(csv.reader(top[:1], delimiter=header.delimiter), []))
    sample = [split(line, header.delimiter) + [""] * width for line in top[:20]]
    if width < len(header.columns) or any(sample[0][len(header.columns) :]):
        return None
    if header.delimiter == " " and width > len(header.columns):
        return None  # To Arrow, a run of spaces is a run of empty cells.
    firsts = {key: sample[0][int(key) - 1] for key in keys}
    texts = texts + [key for key, cell in firsts.items() if not is_plain(cell)]
    mark = decimal_mark(r[int(k) - 1] for r in sample for k in keys if k not in texts)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(
                column_names=[str(n + 1) for n in range(width)], use_threads=False
            ),
            arrow_csv.ParseOptions(delimiter=header.delimiter),
            arrow_csv.ConvertOptions(
                include_columns=keys,
                column_types={key: pa.string() if key in texts else pa.float64() for key in keys},
                null_values=["", " ", "NA", "N/A", "n/a", "#N/A", "null", "NULL", "None"],
                decimal_point=mark or ".",
            ),
        )
    except pa.ArrowException:
        return None
    rows = np.arange(len(table))
    if len(table) != _count_lines(body):
        rows = np.flatnonzero([bool(line) for line in body.split(b"\n")])
    cells = {k: table[k].to_pylist() if k in texts else table[k].to_numpy() for k in keys}
    return (cells, rows + header.lines + 1) if len(table) == len(rows) else None


def _with_stated_meanings(column_map: ColumnMap, cells: Cells) -> ColumnMap:
    """Dates are in seconds, and the word "open" settles which value is open."""
    if column_map.time and any(map(is_clock, _some_text(cells[column_map.time.key]))):
        column_map = replace(
            column_map, time=replace(column_map.time, meaning=Meaning("", "datetime", "s"))
        )
    for column in column_map.gripper[:1]:
        if any(squash(cell) in OPEN_AND_CLOSED for cell in _some_text(cells[column.key])):
            column_map = replace(
                column_map, gripper=(replace(column, meaning=Meaning("", "gripper_open")),)
            )
    return column_map


def _some_text(cells: Array | Sequence[str]) -> Sequence[str]:
    return [] if isinstance(cells, np.ndarray) else cells[:100]


def _numbers(cells: Cells, column_map: ColumnMap, rows: Indices, name: str) -> dict[str, Array]:
    parts = column_map.pose.orientation + column_map.pose.position
    mark = decimal_mark(cell for c in parts for cell in _some_text(cells[c.key])) or "."
    arrays = {}
    for column in column_map.columns:
        values = cells[column.key]
        clock = column is column_map.time and any(map(is_clock, _some_text(values)))
        try:
            if isinstance(values, np.ndarray):
                numbers = values
            elif clock:
                numbers = parse_clock(values)
            else:
                numbers = parse_numbers(values, mark, words=column in column_map.gripper)
        except CellError as error:
            fault = (
                f"{name}, row {rows[error.index]}: {values[error.index]!r:.60} in column "
                f"{column.name!r} is not a {'date or time' if clock else 'number'}."
            )
            if column in column_map.essential:
                raise FileError(fault) from None
            remark(name, f"{fault} The column was left out.")
            numbers = np.full(len(values), np.nan)
        arrays[column.key] = numbers[:, None]
    return arrays


def _episodes(labels: np.ndarray, rows: Indices, name: str) -> list[Indices]:
    """Split where the label changes. One that changes at most rows is some other signal."""
    rows_with_label = rows[labels[rows] != ""] if labels.dtype.kind == "U" else rows
    named = labels[rows_with_label]
    starts = rows_with_label[1:][named[1:] != named[:-1]]
    parts = np.split(rows, np.searchsorted(rows, starts))
    whole = [part for part in parts if len(part) > 1]
    if 2 * sum(map(len, whole)) <= len(rows):
        return [rows]
    if single := [str(labels[part[0]]).strip() for part in parts if len(part) == 1]:
        remark(name, f"{name}: episodes of a single row are left out: {shorten(single)}.")
    return whole
