"""CSV and TSV files. Arrow reads the regular ones; whatever it refuses is read row by row."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tapas.arrays import Array, Indices
from tapas.demos import limits, text_cells
from tapas.demos.columns import Column
from tapas.demos.labels import EPISODES, Meaning, squash
from tapas.demos.layout import Layout
from tapas.demos.notes import warn
from tapas.demos.options import ImportOptions
from tapas.demos.recording import Recording
from tapas.demos.text_header import Header, count_numbers, split, to_utf8
from tapas.errors import FileError

Cells = dict[str, Array | Sequence[str]]
"""Columns by key: as numbers where that was easy, otherwise as text."""


def read_text(
    path: Path,
    name: str,
    header: Header,
    layout: Layout,
    options: ImportOptions,
    budget: limits.Budget,
) -> Iterator[Recording]:
    """The demo in a file; several if a column such as `episode` tells them apart."""
    body = b"".join(to_utf8(path.read_bytes()).split(b"\n", header.lines)[header.lines :])
    budget.reserve(name, body.count(b"\n"), len(layout.keys))
    episode = next((c for c in header.columns if c.meaning and c.meaning.role in EPISODES), None)
    keys = list(dict.fromkeys(layout.keys + ([episode.key] if episode else [])))
    cells, rows = _read_regular(body, header, keys, episode) or _read_rows(
        body, header, layout, keys, name
    )
    episodes = np.array(cells[episode.key]) if episode else np.zeros(len(rows))
    layout = _with_stated_meanings(layout, cells)
    arrays = _numbers(cells, layout, rows, name)
    filled = ~np.logical_and.reduce([np.isnan(values[:, 0]) for values in arrays.values()])
    parts = _episodes(episodes, np.flatnonzero(filled))
    for part in parts:
        label = f"{name}/{episodes[part[0]].strip()}" if len(parts) > 1 else name
        chosen = arrays if len(part) == len(rows) else {k: v[part] for k, v in arrays.items()}
        yield Recording(label, layout, chosen, options, rows[part])


def _read_regular(
    body: bytes, header: Header, keys: list[str], episode: Column | None
) -> tuple[Cells, Indices] | None:
    """None unless every line is a full row, and each column holds one kind of value."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    top = body[:100_000].decode(errors="replace").lstrip("\n").partition("\n")[0]
    first = split(top, header.delimiter)
    if len(first) < len(header.columns) or any(first[len(header.columns) :]):
        return None
    sample = {key: first[int(key) - 1] for key in keys}
    texts = [key for key, cell in sample.items() if cell and not count_numbers([cell])]
    texts += [episode.key] if episode else []
    mark = text_cells.decimal_mark(cell for key, cell in sample.items() if key not in texts)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(
                column_names=[str(n + 1) for n in range(len(first))], use_threads=False
            ),
            arrow_csv.ParseOptions(delimiter=header.delimiter),
            arrow_csv.ConvertOptions(
                include_columns=keys,
                column_types={key: pa.string() if key in texts else pa.float64() for key in keys},
                null_values=["", " ", "NA", "N/A", "null", "None"],
                decimal_point=mark or ".",
            ),
        )
    except pa.ArrowException:
        return None
    rows = np.arange(len(table))
    if len(table) != body.count(b"\n") + (not body.endswith(b"\n")):
        rows = np.flatnonzero([bool(line) for line in body.split(b"\n")])
    if len(table) != len(rows):
        return None
    cells = {k: table[k].to_pylist() if k in texts else table[k].to_numpy() for k in keys}
    return cells, rows + header.lines + 1


def _read_rows(
    body: bytes, header: Header, layout: Layout, keys: list[str], name: str
) -> tuple[Cells, Indices]:
    width = len(header.columns)
    poses = [layout.pose, *layout.frames.values()]
    groups = [[int(c.key) for c in part] for p in poses for part in (p.position, p.orientation)]
    # Some writers leave out the empty cells at a row's end, but none stops inside a position.
    broken = {cut for group in groups if group for cut in range(min(group), max(group))}
    table, rows = [], []
    lines = list(_data_lines(body, header, name))
    for row, cells in lines:
        last = row == lines[-1][0] and len(table) > 1
        if last and len(cells) < min(width, len(lines[-2][1])):
            warn(f"{name}, row {row}: the last row is cut short, and was left out.")
        elif len(cells) in broken or any(cell.strip() for cell in cells[width:]):
            raise FileError(
                f"{name}, row {row}: {len(cells)} cells, but the header has {width}. Look for a "
                f"missing or extra {header.delimiter!r}; numbers with a decimal comma need "
                "another delimiter, or quotes."
            )
        else:
            table.append(cells if len(cells) >= width else cells + [""] * (width - len(cells)))
            rows.append(row)
    columns: Cells = {key: [cells[n] for cells in table] for key in keys for n in [int(key) - 1]}
    return columns, np.array(rows, dtype=int)


def _data_lines(body: bytes, header: Header, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line number, without empty rows, remarks and repeats of the header."""
    text = body.decode(errors="replace")
    lines = io.StringIO(text.replace("\t", " ") if header.delimiter == " " else text)
    data = (
        "" if line.lstrip().startswith(("#", "//")) else line.strip(" \n") + "\n" for line in lines
    )
    reader = csv.reader(data, delimiter=header.delimiter, skipinitialspace=True)
    names = [squash(column.name) for column in header.columns]
    end = 0
    try:
        for cells in reader:
            row, end = header.lines + end + 1, reader.line_num
            if cells and cells[0][-1:].isdigit() and len(cells) > 2 and cells[0][0].isdigit():
                yield row, cells
                continue
            filled = [cell for cell in cells if cell.strip()]
            remark = (
                len(filled) <= 2 and not count_numbers(filled[:1]) and "\n" not in "".join(filled)
            )
            if filled and remark and any(character.isalnum() for character in filled[0]):
                warn(f"{name}, row {row}: {filled[0][:40]!r} is no sample, and was left out.")
            elif not remark and not _is_header(cells, names):
                yield row, cells
    except csv.Error as error:
        raise FileError(
            f"{name}, row {header.lines + end + 1}: {error}. Check its quotes."
        ) from None


def _is_header(cells: list[str], names: list[str]) -> bool:
    if not any(character.isalnum() for cell in cells for character in cell):
        return True  # The rule under a header.
    return all(squash(cell) == name for cell, name in zip(cells, names, strict=False))


def _with_stated_meanings(layout: Layout, cells: Cells) -> Layout:
    """Dates are in seconds, and the word "open" settles which value is open."""
    if layout.time and any(map(text_cells.is_clock, _some_text(cells[layout.time.key]))):
        layout = replace(layout, time=replace(layout.time, meaning=Meaning("", "datetime", "s")))
    for column in layout.gripper[:1]:
        if any(
            squash(cell) in text_cells.OPEN_AND_CLOSED for cell in _some_text(cells[column.key])
        ):
            layout = replace(
                layout, gripper=(replace(column, meaning=Meaning("", "gripper_open")),)
            )
    return layout


def _some_text(cells: Array | Sequence[str]) -> Sequence[str]:
    return [] if isinstance(cells, np.ndarray) else cells[:100]


def _numbers(cells: Cells, layout: Layout, rows: Indices, name: str) -> dict[str, Array]:
    parts = layout.pose.orientation + layout.pose.position
    mark = text_cells.decimal_mark(cell for c in parts for cell in _some_text(cells[c.key])) or "."
    arrays = {}
    for column in layout.columns:
        values = cells[column.key]
        clock = column is layout.time and any(map(text_cells.is_clock, _some_text(values)))
        try:
            if isinstance(values, np.ndarray):
                numbers = values
            elif clock:
                numbers = text_cells.parse_clock(values)
            else:
                numbers = text_cells.parse_numbers(values, mark, words=column in layout.gripper)
        except text_cells.CellError as error:
            raise FileError(
                f"{name}, row {rows[error.index]}: {values[error.index]!r:.60} in column "
                f"{column.name!r} is not a {'date or time' if clock else 'number'}."
            ) from None
        arrays[column.key] = numbers[:, None]
    return arrays


def _episodes(labels: np.ndarray, rows: Indices) -> list[Indices]:
    """Split where the label changes. A label that changes at every row is some other signal."""
    rows_with_label = rows[labels[rows] != ""] if labels.dtype.kind == "U" else rows
    named = labels[rows_with_label]
    starts = rows_with_label[1:][named[1:] != named[:-1]]
    parts = np.split(rows, np.searchsorted(rows, starts))
    return parts if min(map(len, parts)) > 1 else [rows]
