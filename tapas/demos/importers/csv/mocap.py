"""The headers of several rows that OptiTrack Motive, Vicon and Qualisys write."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from tapas.demos.columns.column import Column
from tapas.demos.columns.labels import Meaning, parse_unit
from tapas.demos.importers.csv.names import tidied

Rows = Sequence[Sequence[str]]
_SECONDS = Meaning("", "time", "s")


@dataclass(frozen=True)
class Capture:
    """A header that takes `lines` lines. With a `rate`, the time column, if any, counts frames."""

    columns: list[Column]
    lines: int
    rate: float | None = None


def find_capture(rows: Rows) -> Capture | None:
    """The header in a file's first rows of cells, if it is one of these."""
    for number, row in enumerate(rows):
        if "Residual" in row and "Rot[0]" in row:
            return _qualisys(rows, number)
        if list(row[:2]) == ["Frame", "Sub Frame"] and "TX" in row and 1 < number < len(rows) - 1:
            return _vicon(rows, number)
        if row[:1] == ["Frame"] and any("Rigid Body" in above for above in rows[:number]):
            return _motive(rows, number)
    return None


def _motive(rows: Rows, number: int) -> Capture:
    """Rows of types, names and kinds stand above the axes. Markers and bones are passed over."""
    settings = next((row for row in rows if "Format Version" in row), [])
    unit = parse_unit(_after(settings, "Length Units"))
    top = next(n for n, row in enumerate(rows) if "Rigid Body" in row)
    meanings: list[Meaning | None] = [None, _SECONDS]
    parts = zip(rows[top], rows[top + 1], rows[number - 1], rows[number], strict=False)
    for asset, name, kind, axis in list(parts)[2:]:
        known = {"Position": ("", unit), "Rotation": ("r", "deg")}.get(kind)
        is_body = known and asset == "Rigid Body"
        meanings.append(
            Meaning(name, known[0] + axis.lower(), known[1]) if known and is_body else None
        )
    return Capture(_columns(rows[number], meanings), number + 1)


def _vicon(rows: Rows, number: int) -> Capture:
    """An object's name stands above its first column. Its three angles are helical by default."""
    meanings: list[Meaning | None] = [_SECONDS, None]
    title, section = "", "".join(rows[number - 3]) if number > 2 else ""
    titles, units = ([*rows[n], *[""] * len(rows[number])] for n in (number - 1, number + 1))
    for index, label in list(enumerate(rows[number]))[2:]:
        title = titles[index] or title
        name = re.sub(r"^Global Angle( \(.*?\))?", "", title).strip().rpartition(":")[2]
        is_helical = "Helical" in title or (section == "Objects" and "(" not in title)
        kind = {"T": "", "R": "v" if is_helical and "RW" not in rows[number] else "r"}
        if re.fullmatch("[TR][XYZW]", label) and not title.startswith("Local"):
            role = kind[label[0]] + label[1].lower()
            meanings.append(Meaning(name, role, parse_unit(units[index])))
        else:
            meanings.append(None)
    rate = _rate("".join(rows[number - 2]))
    return Capture(
        _columns(rows[number], meanings if rate else [None, *meanings[1:]]), number + 2, rate
    )


def _qualisys(rows: Rows, number: int) -> Capture:
    """The matrix is read, and is stored by columns. A project can redefine the angles beside it."""
    labels, name = rows[number], ""
    rate = None if "Time" in labels else _rate(_after([c for r in rows for c in r], "FREQUENCY"))
    meanings: list[Meaning | None] = []
    for label in labels:
        body, _, part = label.rpartition(" ")
        name = body if part == "X" else name
        if entry := re.fullmatch(r"Rot\[([0-8])\]", part):
            column, row = divmod(int(entry[1]), 3)
            meanings.append(Meaning(name, f"r{row + 1}{column + 1}"))
        elif part in ("X", "Y", "Z"):
            meanings.append(Meaning(name, part.lower(), "mm"))
        else:
            meanings.append(_SECONDS if label == ("Frame" if rate else "Time") else None)
    return Capture(_columns(labels, meanings), number + 1, rate)


def _columns(labels: Sequence[str], meanings: Sequence[Meaning | None]) -> list[Column]:
    """Each is named after its body. A body on its own is the hand."""
    is_alone = len({meaning.owner for meaning in meanings if meaning} - {""}) == 1
    columns = []
    for index, label in enumerate(labels):
        meaning = tidied(meanings[index], None) if index < len(meanings) else None
        if meaning and meaning.owner:
            label = f"{meaning.owner}.{meaning.role}"
            meaning = replace(meaning, owner="") if is_alone else meaning
        columns.append(Column(str(index + 1), 0, label, meaning))
    return columns


def _after(cells: Sequence[str], label: str) -> str:
    return cells[cells.index(label) + 1] if label in cells[:-1] else ""


def _rate(text: str) -> float | None:
    return float(text.replace(",", ".")) or None if re.fullmatch(r"\d+([.,]\d*)?", text) else None
