"""Finding the encoding, the delimiter and the header of a text file."""

import codecs
import csv
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice

from tapas.demos.columns.column import Column, source_names
from tapas.demos.columns.labels import Meaning, is_command, parse_label, parse_unit, squash
from tapas.demos.options import ImportOptions

HEAD_BYTES = 256_000
COMMENT = re.compile(r"\s*(//|#(?!N/A|[A-Z/0]+[!?]))")
"""A spreadsheet's errors, such as #DIV/0!, begin like a comment."""
_HEAD_LINES = 200
_DELIMITERS = ",;\t| "
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    """

    columns: list[Column]
    delimiter: str
    lines: int
    known: int
    has_numbers: bool
    has_one_row: bool = False


def to_utf8(data: bytes) -> bytes:
    """The text as UTF-8 with one kind of line end and no byte-order mark."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) >= 8 and 0 in (sum(data[1:8:2]), sum(data[0:8:2])):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding:
        data = data.decode(encoding, errors="replace").encode()
    elif not data.isascii():
        try:
            data = data.decode().replace("\ufeff", "").encode()
        except UnicodeDecodeError as error:
            if error.end < len(data):  # Otherwise the file's head was cut inside a character.
                data = data.decode("cp1252", errors="replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a\0")


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if delimiter == " ":
        line = line.strip("#% \t").replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def count_numbers(cells: Collection[str]) -> int:
    """How many cells look like a number."""
    return sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in cells)


def find_header(head: bytes, options: ImportOptions) -> Header | None:
    """The line above the numbers that names the most that we know. None if this is no table."""
    lines = to_utf8(head).decode(errors="replace").split("\n", _HEAD_LINES)[:_HEAD_LINES]
    sources = [*options.columns.values(), *options.frames.values()]
    wanted = {squash(name) for source in sources for name in source_names(source)}
    best = last = None
    for number, line in enumerate(lines):
        splits = {delimiter: split(line, delimiter) for delimiter in _DELIMITERS}
        # In a row with decimal commas, the comma is the last delimiter to believe.
        numeric = [d for d in ";\t|, " if count_numbers(splits[d]) >= max(3, len(splits[d]) / 4)]
        scores = {d: _known(cells, wanted) for d, cells in splits.items()}
        delimiter = max(scores, key=scores.__getitem__)
        if scores[delimiter] >= 3 and (best is None or scores[delimiter] >= best.known):
            best = _header(splits[delimiter], delimiter, lines, number, scores[delimiter])
            if best.has_numbers:
                return best
        elif numeric and best is None and last is None and not line.startswith("#"):
            last = _unknown_header(lines, number, numeric[0], len(splits[numeric[0]]))
    return best or last


def _known(cells: Collection[str], wanted: Collection[str]) -> int:
    names = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
    return sum(bool(parse_label(name)) or squash(name) in wanted for name in names)


def _header(names: list[str], delimiter: str, lines: list[str], number: int, known: int) -> Header:
    rows = ((n, split(lines[n], delimiter)) for n in range(number + 1, len(lines)))
    below = list(islice(((n, c) for n, c in rows if any(c) and not COMMENT.match(c[0])), 4))
    units: list[str | None] = []
    if below and count_numbers(below[0][1]) == 0 and any(map(parse_unit, below[0][1])):
        number, cells = below.pop(0)
        units = [parse_unit(cell) for cell in cells]
    units += [None] * len(names)
    dotted = any(re.search(r"\w\s*\.\s*x\b", name, re.I) for name in names)
    meanings = [_meaning(name, unit) for name, unit in zip(names, units, strict=False)]
    turned = {meaning.owner for meaning in meanings if meaning and meaning.role not in "xyz"}
    columns = []
    for index, (name, meaning) in enumerate(zip(names, meanings, strict=True)):
        # Beside cup.x, a bare triple such as slip_x, slip_y, slip_z is some other signal.
        other = dotted and meaning and meaning.owner not in turned | {""} and "." not in name
        other = other and meaning and not is_command(meaning.owner, surely=True)
        columns.append(Column(str(index + 1), 0, name, None if other else meaning))
    numbers = [count_numbers(cells) >= 2 for _, cells in below[:3]]
    retitled = bool(below) and not numbers[0] and _known(below[0][1], ()) >= known
    single = len(below) == 1 and len(lines) < _HEAD_LINES
    return Header(columns, delimiter, number + 1, known, any(numbers) and not retitled, single)


def _meaning(name: str, unit: str | None) -> Meaning | None:
    meaning = parse_label(name)
    if meaning is None:
        return None
    # "CUP" and "Cup" are "cup". Only a name such as "cubeA" has its capitals on purpose.
    owner = meaning.owner if re.search("[a-z][A-Z]", meaning.owner) else meaning.owner.lower()
    return replace(meaning, owner=owner, unit=meaning.unit or unit)


def _unknown_header(lines: list[str], number: int, delimiter: str, width: int) -> Header:
    """For numbers under names that mean nothing to us, or under none."""
    above = next((split(line, delimiter) for line in lines[:number][::-1] if line.strip()), [])
    names = above if len(above) == width else [str(index + 1) for index in range(width)]
    columns = [Column(str(n + 1), 0, name, _meaning(name, None)) for n, name in enumerate(names)]
    return Header(columns, delimiter, number, 0, True)
