"""What the names in a table's header mean."""

import re
from collections.abc import Sequence
from dataclasses import replace

from tapas.demos.columns.column import Column
from tapas.demos.columns.labels import POSITION, Meaning, key_meanings, parse_label, split_unit
from tapas.demos.columns.owners import is_command, likeliest_hands

_INDEXED = re.compile(r"(.*?[^\W_])[\W_]*?(\d{1,2})\]?")


def named_columns(names: Sequence[str], units: Sequence[str | None] = ()) -> list[Column]:
    """A table's columns. `units` are those in a row under the names."""
    grouped = _of_arrays(names)
    meanings = [
        tidied(
            grouped.get(index) or parse_label(name), units[index] if index < len(units) else None
        )
        for index, name in enumerate(names)
    ]
    is_dotted = any(re.search(r"\w\s*\.\s*x\b", name, re.I) for name in names)
    turned = {"", *(m.owner for m in meanings if m and m.role not in POSITION)}
    columns = []
    for index, (name, meaning) in enumerate(zip(names, meanings, strict=True)):
        # Beside cup.x, a bare triple such as slip_x, slip_y, slip_z is some other signal.
        if is_dotted and meaning and meaning.owner not in turned and "." not in name:
            is_known = is_command(meaning.owner, surely=True) or likeliest_hands([meaning.owner])
            meaning = meaning if is_known else replace(meaning, is_frame=False)
        columns.append(Column(str(index + 1), 0, name, meaning))
    return columns


def tidied(meaning: Meaning | None, unit: str | None) -> Meaning | None:
    """With a `unit` unless it has one. Only an owner such as "cubeA" has capitals on purpose."""
    if meaning is None:
        return None
    owner = meaning.owner if re.search("[a-z][A-Z]", meaning.owner) else meaning.owner.lower()
    return replace(meaning, owner=owner, unit=meaning.unit or unit)


def with_joint_names(names: list[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """`rostopic echo -p` names a joint in the cells of field.name0, beside field.position0."""
    renamed = list(names)
    for index, name in enumerate(names):
        position = name.replace("field.name", "field.position")
        joints = {row[index] for row in rows if len(row) == len(names)}
        if position != name and position in names and len(joints) == 1:
            renamed[names.index(position)] = joints.pop()
    return renamed


def _of_arrays(names: Sequence[str]) -> dict[int, Meaning | None]:
    """By column, the meanings of an array that was written as pose_0, pose_1 and so on."""
    arrays: dict[str, dict[int, int]] = {}
    for index, name in enumerate(names):
        if match := _INDEXED.fullmatch(split_unit(name[:200])[0]):
            arrays.setdefault(match[1], {})[int(match[2])] = index
    found = {}
    for stem, places in arrays.items():
        if len(places) > 2 and max(places) - min(places) == len(places) - 1 and min(places) < 2:
            for number, meaning in zip(
                sorted(places), key_meanings(stem, len(places)), strict=True
            ):
                found[places[number]] = tidied(meaning, split_unit(names[places[number]])[1])
    return found
