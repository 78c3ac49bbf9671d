"""Mending a table whose lines aren't all full rows."""

import csv
from collections.abc import Iterator
from itertools import chain

from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.columns.labels import squash
from tapas.demos.importers.csv.header import Header
from tapas.demos.importers.csv.text import COMMENT, count_numbers
from tapas.demos.remarks import remark
from tapas.errors import FileError

_SUMMARIES = ("total", "sum", "mean", "average", "median", "min", "max", "std")
"""What a spreadsheet's last rows begin with."""


def mended(body: bytes, header: Header, column_map: ColumnMap, name: str) -> bytes:
    """The same lines, each now empty or a full row, so that every row keeps its number."""
    lines = body.decode(errors="replace").split("\n")
    width, delimiter = len(header.columns), header.delimiter
    poses = [column_map.pose, *column_map.frames.values()]
    groups = [[int(c.key) for c in part] for p in poses for part in (p.position, p.orientation)]
    # Some writers leave out the empty cells at a row's end, but none stops inside a position.
    broken = {cut for group in groups if group for cut in range(min(group), max(group))}
    last = max(n for n, line in enumerate(lines) if line.strip() or not n)
    result, previous = [""] * len(lines), 0
    for index, cells in _samples(lines, header, name):
        count = len(cells)
        if index == last and count < min(width, previous):
            row = _at(name, header, index)
            remark(name, f"{row}: the last row is cut short, and was left out.")
        elif count in broken or "".join(cells[width:]).strip():
            raise FileError(
                f"{_at(name, header, index)}: {count} cells, but the header has {width}. Look for "
                f"a missing or extra {delimiter!r}; numbers with a decimal comma need another "
                "delimiter, or quotes."
            )
        else:
            result[index] = delimiter.join(cells[:width]) + delimiter * (width - count)
        previous = count
    return "\n".join(result).encode()


def _samples(lines: list[str], header: Header, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's index and cells, without empty rows, remarks and repeats of the header."""
    names = [squash(column.name) for column in header.columns]
    delimiter = None if header.delimiter == " " else header.delimiter
    remaining = iter(enumerate(lines))
    for index, line in remaining:
        if '"' not in line:
            cells = line.split(delimiter)
            if len(cells) > 2 and line[0].isdigit() and cells[0][-1:].isdigit():
                yield index, cells
                continue
        if COMMENT.match(line):
            continue
        if '"' in line:
            following = (text for _, text in remaining)
            cells = _quoted(chain([line], following), header, _at(name, header, index))
        filled = [cell.strip('" \t') for cell in cells if cell.strip('" \t')]
        if not any(character.isalnum() for cell in filled for character in cell):
            continue  # Empty, or the rule under a header.
        if squash(filled[0]) in _SUMMARIES or (len(filled) <= 2 and not count_numbers(filled[:1])):
            row = _at(name, header, index)
            remark(name, f"{row}: {filled[0][:40]!r} is no sample, and was left out.")
        elif any(squash(cell) != label for cell, label in zip(cells, names, strict=False)):
            yield index, cells


def _quoted(lines: Iterator[str], header: Header, where: str) -> list[str]:
    """The next row's cells, each in quotes. A cell may run over several lines."""
    spaced = header.delimiter == " "
    tidy = (line.strip().replace("\t", " ") if spaced else line.strip(" ") for line in lines)
    try:
        cells = next(
            csv.reader(tidy, delimiter=header.delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error as error:
        raise FileError(f"{where}: {error}. Check its quotes.") from None
    return ['"{}"'.format(cell.replace('"', "")) if cell.strip() else "" for cell in cells]


def _at(name: str, header: Header, index: int) -> str:
    return f"{name}, row {header.lines + index + 1}"
