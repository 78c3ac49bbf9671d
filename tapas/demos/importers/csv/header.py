"""Finding the delimiter and the header of a text file."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice

from tapas.demos.columns.column import Column, source_names
from tapas.demos.columns.labels import parse_label, parse_unit, squash
from tapas.demos.importers.csv.mocap import find_capture
from tapas.demos.importers.csv.names import named_columns, with_joint_names
from tapas.demos.importers.csv.text import (
    COMMENT,
    NUMBER,
    count_numbers,
    guess_encoding,
    split,
    to_utf8,
)
from tapas.demos.options import ImportOptions

HEAD_BYTES = 256_000
_HEAD_LINES = 200
_DELIMITERS = ",;\t| "
_TUM = ("time", "x", "y", "z", "q0", "q1", "q2", "q3")


@dataclass(frozen=True)
class Header:
    """The top of a table.

    Attributes:
        columns: all of them, named by their numbers if the file has no header.
        delimiter: " " stands for any run of white space.
        lines: how many lines come before the data.
        known: how many of the names mean something.
        has_numbers: whether a row of numbers follows.
        has_one_row: whether nothing follows that row.
        rate: frames a second, where the header states it. A time column then counts frames.
        is_tum: it has no names, and the layout of the TUM benchmark's trajectories.
        rival: where `encoding` is a guess at a code page, the next best guess.
    """

    columns: list[Column]
    delimiter: str
    lines: int
    known: int
    has_numbers: bool
    has_one_row: bool = False
    rate: float | None = None
    is_tum: bool = False
    encoding: str = "utf_8"
    rival: str | None = None


def find_header(head: bytes, options: ImportOptions) -> Header | None:
    """The header in a file's first bytes. None if this is no table."""
    encoding, rival = (options.encoding, None) if options.encoding else guess_encoding(head)
    lines = to_utf8(head, encoding).decode().split("\n", _HEAD_LINES)[:_HEAD_LINES]
    header = _of_a_capture(lines) or _of_one_line(lines, options)
    return header and replace(header, encoding=encoding, rival=rival)


def _of_a_capture(lines: list[str]) -> Header | None:
    is_likely = any(line.lstrip('"').startswith("Frame") or "Rot[0]" in line for line in lines)
    for delimiter in ",;\t" * is_likely:
        if found := find_capture([split(line, delimiter) for line in lines]):
            known = sum(bool(column.meaning) for column in found.columns)
            return Header(found.columns, delimiter, found.lines, known, True, rate=found.rate)
    return None


def _of_one_line(lines: list[str], options: ImportOptions) -> Header | None:
    """The line above the numbers that names the most that we know."""
    sources = [*options.columns.values(), *options.frames.values()]
    wanted = {squash(name) for source in sources for name in source_names(source)}
    best = last = None
    for number, line in enumerate(lines):
        splits = {delimiter: split(line, delimiter) for delimiter in _DELIMITERS}
        # In a row with decimal commas, the comma is the last delimiter to believe.
        numeric = [d for d in ";\t|, " if count_numbers(splits[d]) >= max(3, len(splits[d]) / 4)]
        scores = {d: _known(cells, wanted) for d, cells in splits.items()}
        headers = [
            _header(splits[d], d, lines, number, scores[d])
            for d in sorted(scores, key=lambda d: -scores[d])
            if scores[d] >= (best.known if best else 3)
        ]
        if found := next((header for header in headers if header.has_numbers), None):
            return found
        best = headers[0] if headers else best
        if numeric and best is None and last is None and not line.startswith("#"):
            last = _unknown_header(lines, number, numeric[0], options)
    return best or last


def _known(cells: Collection[str], wanted: Collection[str]) -> int:
    names = [cell for cell in cells if not NUMBER.fullmatch(cell)]
    return sum(bool(parse_label(name)) or squash(name) in wanted for name in names)


def _header(names: list[str], delimiter: str, lines: list[str], number: int, known: int) -> Header:
    rows = ((n, split(lines[n], delimiter)) for n in range(number + 1, len(lines)))
    below = list(islice(((n, c) for n, c in rows if any(c) and not COMMENT.match(c[0])), 4))
    units: list[str | None] = []
    if below and count_numbers(below[0][1]) == 0 and any(map(parse_unit, below[0][1])):
        number, cells = below.pop(0)
        units = [parse_unit(cell) for cell in cells]
    numbers = [count_numbers(cells) >= 2 for _, cells in below[:3]]
    retitled = bool(below) and not numbers[0] and _known(below[0][1], ()) >= known
    single = len(below) == 1 and len(lines) < _HEAD_LINES
    columns = _columns(names, units, lines[number + 1 :], delimiter)
    return Header(columns, delimiter, number + 1, known, any(numbers) and not retitled, single)


def _unknown_header(
    lines: list[str], number: int, delimiter: str, options: ImportOptions
) -> Header:
    """For numbers under names that we don't know one by one, or under none."""
    first = split(lines[number], delimiter)
    above = next((split(line, delimiter) for line in lines[:number][::-1] if line.strip()), [])
    if len(above) == len(first):
        columns = _columns(above, [], lines[number:], delimiter)
        return Header(columns, delimiter, number, sum(bool(c.meaning) for c in columns), True)
    columns = [Column(str(n + 1), 0, str(n + 1)) for n in range(len(first))]
    if not _is_timed_pose(first) or options.urdf or {"pose", "position"} & set(options.columns):
        return Header(columns, delimiter, number, 0, True)
    columns = [replace(c, meaning=parse_label(n)) for c, n in zip(columns, _TUM, strict=True)]
    return Header(columns, delimiter, number, len(_TUM), True, is_tum=delimiter == " ")


def _columns(
    names: list[str], units: list[str | None], lines: list[str], delimiter: str
) -> list[Column]:
    if "field.name0" in names:
        names = with_joint_names(names, [split(line, delimiter) for line in lines])
    return named_columns(names, units)


def _is_timed_pose(cells: list[str]) -> bool:
    """Whether a row is eight numbers that end in a unit quaternion."""
    try:
        quaternion = [float(cell.replace(",", ".")) for cell in cells[4:]]
    except ValueError:
        return False
    return len(cells) == len(_TUM) and abs(math.hypot(*quaternion) - 1) < 0.01
