"""Telling the demos in a folder of text files from the stray files among them."""

import filecmp
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from tapas.demos import limits
from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.columns.recognition import map_columns
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.csv.header import HEAD_BYTES, Header, find_header
from tapas.demos.importers.csv.reader import read_text
from tapas.demos.options import ImportOptions
from tapas.demos.remarks import remark
from tapas.errors import FileError

TABLE_SUFFIXES = (".csv", ".tsv")
_PROSE_SUFFIXES = (".md", ".rst", ".py", ".json", ".yaml", ".yml", ".html", ".ipynb", ".xml")
_COPY = re.compile(r"^copy of |([ _-]+\(?copy( \d+)?\)?| ?\(\d+\))+(?=\.\w+$)", re.I)

Tables = dict[str, tuple[Path, Header, ColumnMap]]


def find_tables(files: Mapping[str, Path], options: ImportOptions, required: bool) -> Tables:
    """The files that hold a demo, by name.

    A file that lacks a column is an error if it resembles the others, and a stray if it doesn't.
    If none is a demo, that is an error too, provided that one is `required`.
    """
    headers = {name: _header(path, name, options, len(files) == 1) for name, path in files.items()}
    tables: Tables = {}
    faults: dict[str, FileError] = {}
    for name, header in headers.items():
        if header and header.has_numbers:
            limits.require_at_most(name, len(header.columns), limits.MAX_COLUMNS, "columns")
            try:
                tables[name] = files[name], header, map_columns(header.columns, options, name)
            except FileError as error:
                faults[name] = error
    for name, fault in faults.items():
        if (tables or required) and _resembles_a_demo(
            headers[name], tables, files[name], len(files) == 1
        ):
            raise fault
    for name, path in files.items():
        if tables and name not in tables and path.suffix.lower() in TABLE_SUFFIXES:
            remark(name, f"{name} was left out: it has no numbers under the columns of a pose.")
    return _without_strays(tables)


def _without_strays(tables: Tables) -> Tables:
    """A calibration, a list of objects and a file manager's copy have poses too."""
    timed = any(column_map.time for _, _, column_map in tables.values())
    kept: Tables = {}
    for name, (path, header, column_map) in tables.items():
        original = _COPY.sub("", name)
        if header.has_one_row and not all(other.has_one_row for _, other, _ in tables.values()):
            remark(name, f"{name} was left out: it has only one row.")
        elif timed and not (column_map.time or column_map.gripper or column_map.frames):
            remark(name, f"{name} was left out: it has poses, but no time, gripper or frames.")
        elif original != name and original in tables and _are_equal(path, tables[original][0]):
            remark(name, f"{name} was left out: it is a copy of {original}.")
        else:
            kept[name] = tables[name]
    return kept or tables


def _are_equal(a: Path, b: Path) -> bool:
    return filecmp.cmp(a, b, shallow=False)


def read_tables(tables: Tables, options: ImportOptions) -> Iterator[Recording]:
    """Read the files one by one."""
    chosen = dict(list(tables.items())[: options.limit])
    sizes = {name: path.stat().st_size for name, (path, _, _) in chosen.items()}
    folder = next(iter(chosen.values()))[0].parent
    limits.require_few_demos(folder, len(chosen))
    for name, size in sizes.items():
        limits.require_at_most(name, size, limits.MAX_FILE_BYTES, "bytes")
    limits.require_at_most(
        folder, sum(sizes.values()), limits.MAX_TOTAL_BYTES, "bytes", limits.FEWER
    )
    budget = limits.Budget()
    for name, (path, header, column_map) in chosen.items():
        yield from read_text(path, name, header, column_map, options, budget)


def _header(path: Path, name: str, options: ImportOptions, alone: bool) -> Header | None:
    suffix = path.suffix.lower()
    if suffix in _PROSE_SUFFIXES and not alone:
        return None
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if suffix in TABLE_SUFFIXES:
        limits.require_at_most(name, path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
    elif b"\0\0\0\0" in head or b"\x01" in head:
        return None
    return find_header(head, options)


def _resembles_a_demo(header: Header | None, tables: Tables, path: Path, alone: bool) -> bool:
    assert header
    if not tables:
        return alone or path.suffix.lower() in TABLE_SUFFIXES or header.known >= 4
    _, model, _ = next(iter(tables.values()))
    as_wide = len(header.columns) == len(model.columns) and path.suffix.lower() in TABLE_SUFFIXES
    unnamed = header.columns[0].name == "1"
    timed = any(column.meaning and column.meaning.role == "time" for column in header.columns)
    return (as_wide and unnamed) or (timed and header.known >= max(5, 0.6 * model.known))
