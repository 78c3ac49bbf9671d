"""A file's columns, and how an option picks some of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tapas.demos.columns.labels import Meaning, squash
from tapas.demos.remarks import shorten
from tapas.errors import FileError

_PART = re.compile(r"(.+?)(?::(-?\d+)(?::(\d+))?|\[(-?\d+)(?::(\d+))?\])")


@dataclass(frozen=True)
class Column:
    """One number a sample.

    Attributes:
        key: the array that holds it; in a text file, the column's number from 1.
        index: its place in a row of that array.
        name: what the file calls it.
        meaning: its part in a demo, if the file says.
    """

    key: str
    index: int
    name: str
    meaning: Meaning | None = None


def array_columns(key: str, meanings: Sequence[Meaning | None]) -> list[Column]:
    """The columns of an array whose values have no names of their own."""
    return [Column(key, index, key, meaning) for index, meaning in enumerate(meanings)]


def source_names(source: object) -> list[str]:
    """The names in an option's value: one, a list, or several with commas between them."""
    if isinstance(source, Iterable) and not isinstance(source, str):
        return [str(name) for name in source]
    return [name.strip() for name in str(source).split(",")]


def is_none(source: object) -> bool:
    """Whether an option's value says that there is no such column."""
    return str(source).lower() == "none"


def named(columns: Sequence[Column], name: str, where: str) -> list[Column]:
    """The column or the array of this name, or a part of an array such as "object:0:7"."""
    return _whole(columns, name) or _part(columns, name, where)


def source_of(chosen: Sequence[Column], columns: Sequence[Column]) -> str:
    """How an option names one of `columns`, or neighbours in one array."""
    first = chosen[0]
    if first.key.isdigit():
        return first.name if sum(c.name == first.name for c in columns) == 1 else first.key
    if sum(column.key == first.key for column in columns) == len(chosen):
        return first.key
    return f"{first.key}:{first.index}" + f":{chosen[-1].index + 1}" * (len(chosen) > 1)


def listing(columns: Sequence[Column]) -> str:
    """The columns' names for a message, with the width of each wide one."""
    arrays: dict[str, list[Column]] = {}
    for column in columns:
        arrays.setdefault(column.key, []).append(column)
    return shorten([_describe(key, parts) for key, parts in arrays.items()], 40)


def _describe(key: str, parts: Sequence[Column]) -> str:
    if len(parts) == 1:
        return parts[0].name if key.isdigit() else key
    names = "" if parts[0].name == key else f": {shorten([part.name for part in parts])}"
    return f"{key} ({len(parts)} values{names})"


def _whole(columns: Sequence[Column], name: str) -> list[Column]:
    """Exact names first, so that a looser match never hides one."""
    loose = squash(name)
    for matches in (
        lambda column: column.key == name,
        lambda column: column.key in (f"obs/{name}", f"observation.{name}"),
        lambda column: column.name == name,
        lambda column: column.key.strip("/") == name.strip("/"),
        lambda column: loose and not _PART.fullmatch(name) and squash(column.name) == loose,
    ):
        if found := [column for column in columns if matches(column)]:
            return [column for column in found if column.key == found[0].key]
    return []


def _part(columns: Sequence[Column], name: str, where: str) -> list[Column]:
    match = _PART.fullmatch(name)
    if not match or not (whole := _whole(columns, match[1])):
        return []
    start, stop = int(match[2] or match[4]), match[3] or match[5]
    start += len(whole) * (start < 0)
    end = int(stop) if stop else start + 1
    if not 0 <= start < end <= len(whole):
        raise FileError(f"{where}: {name} is outside {match[1]}, which has {len(whole)} values.")
    return whole[start:end]
