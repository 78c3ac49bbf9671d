"""Numbers and times as people and spreadsheets write them."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from tapas.arrays import Array

MISSING = (
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "?",
    "\\n",
)
OPEN_AND_CLOSED = {"open": 1.0, "opened": 1.0, "closed": 0.0, "close": 0.0}
_WORDS = {
    **dict.fromkeys(MISSING, np.nan),
    **dict.fromkeys(("true", "yes", "on", "wahr"), 1.0),
    **dict.fromkeys(("false", "no", "off", "falsch"), 0.0),
    **OPEN_AND_CLOSED,
}
_PADDING = " \t\u00a0\u202f\u200b'\"="
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")
_CLOCK = re.compile(
    r"(?:.*?[\sT_])??(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)\s*(?:([AP])M|Z|UTC)?", re.I
)
_DAY = 86_400.0


class CellError(ValueError):
    """The cell at `index` of a column can't be read."""

    def __init__(self, index: int) -> None:
        self.index = index


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of the first cell that can't be read as thousands, such as 0,125 or 1.5."""
    for cell in cells:
        mark = max(".,", key=cell.rfind)
        if mark in cell and not _GROUPED[mark].fullmatch(cell.strip(_PADDING)):
            return mark
    return None


def parse_numbers(cells: Sequence[str], file_mark: str, words: bool = False) -> Array:
    """A column (T,) with NaN for empty cells. `words` allows "open", "true" and percentages."""
    mark = decimal_mark(cells[:1000]) or file_mark
    joined = "\n".join(cells)
    if ("," if mark == "." else ".") not in joined and "_" not in joined:
        try:
            plain = joined.replace(",", ".").split("\n") if mark == "," else cells
            if len(plain) == len(cells):
                return np.array([float(cell or "nan") for cell in plain])
        except ValueError:
            pass
    return _each(cells, lambda cell: _number(cell, mark, words))


def is_plain(cell: str) -> bool:
    """Whether a cell is empty, or looks like a number."""
    return cell.lower() in MISSING or bool(re.fullmatch(r"[-+.,\deE]+", cell))


def is_clock(cell: str) -> bool:
    """Whether a time is a date or a time of day instead of a number."""
    return bool(re.search(r"\d:\d\d|\dT\d", cell))


def parse_clock(cells: Sequence[str]) -> Array:
    """Seconds (T,) from ISO 8601 stamps, or from the time of day after any other date."""
    try:
        return _each(cells, _iso_seconds)
    except CellError:
        seconds = _each(cells, _seconds_of_day)
    known = ~np.isnan(seconds)
    seconds[known] = np.unwrap(seconds[known], period=_DAY)
    return seconds


def _each(cells: Sequence[str], parse: Callable[[str], float]) -> Array:
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        text = cell.strip(_PADDING)
        try:
            values[index] = np.nan if text.lower() in MISSING else parse(text)
        except (ValueError, OverflowError):
            raise CellError(index) from None
    return values


def _number(text: str, mark: str, words: bool) -> float:
    if words and text.lower() in _WORDS:
        return _WORDS[text.lower()]
    text = _SPACED.sub("", text.replace("\u2212", "-").removesuffix("%" if words else ""))
    other = "," if mark == "." else "."
    if "_" in text:
        raise ValueError(text)
    if _GROUPED[other].fullmatch(text.partition(mark)[0]):
        text = text.replace(other, "")
    return float(text.replace(",", "."))


def _iso_seconds(text: str) -> float:
    stamp = datetime.fromisoformat(text)
    # Local time would repeat or skip an hour, by the zone of whoever loads the file.
    return (stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)).timestamp()


def _seconds_of_day(text: str) -> float:
    match = _CLOCK.fullmatch(text[:100])
    if not match:
        raise ValueError(text)
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + 12 * (match[4].upper() == "P")
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))
