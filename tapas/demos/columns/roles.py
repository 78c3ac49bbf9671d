"""From the roles of one owner's columns to the columns of its pose."""

import re
from collections.abc import Collection, Sequence

from tapas.demos.columns import labels
from tapas.demos.columns.column import Column
from tapas.demos.columns.column_map import PoseColumns
from tapas.demos.columns.labels import POSITION, squash
from tapas.demos.options import spell
from tapas.errors import FileError

_ORIENTATIONS = (
    (labels.QUATERNION, "wxyz"),
    (("rw", "rx", "ry", "rz"), "wxyz"),
    (("vx", "vy", "vz"), "rotvec"),
    (("v0", "v1", "v2"), "rotvec"),
    (("v1", "v2", "v3"), "rotvec"),
    *((tuple(f"r{i}{j}" for i in axes for j in axes), "matrix") for axes in ("123", "012")),
    (("roll", "pitch", "yaw"), "rpy"),
    (labels.UNLABELLED_QUATERNION, None),
    (("q1", "q2", "q3", "q4"), None),
    (("r0", "r1", "r2", "r3"), None),
    (("r1", "r2", "r3", "r4"), None),
    (("rx", "ry", "rz"), None),
    (labels.UNLABELLED_TRIPLE, None),
    (("r1", "r2", "r3"), None),
)

Roles = dict[str, list[Column]]
"""The columns that claim each role, such as "x" or "qw"."""


def by_owner(columns: Sequence[Column]) -> dict[str, Roles]:
    """The roles of each owner, under its first spelling."""
    owners: dict[str, Roles] = {}
    spellings: dict[str, str] = {}
    for column in columns:
        if meaning := column.meaning:
            owner = spellings.setdefault(squash(meaning.owner), meaning.owner)
            owners.setdefault(owner, {}).setdefault(meaning.role, []).append(column)
    return owners


def first_of(roles: Roles, names: Collection[str], option: str, where: str) -> list[Column]:
    """The columns of the first role in `names` that has any. `option` chooses among twins."""
    found = next((roles[name] for name in names if name in roles), [])
    if len(found) > 1 and found[0].key.isdigit() and found[0].name == found[1].name:
        raise FileError(
            f"{where} has more than one column {found[0].name!r}. Choose one by its number: "
            f"{spell(f'columns.{option}', found[0].key)}."
        )
    return found


def assign_roles(part: str, found: list[Column], where: str) -> Roles:
    """Give roles to columns by their order, unless their names say which is which."""
    if len(found) == len(labels.MATRIX):
        return {role: [column] for role, column in zip(labels.MATRIX, found, strict=True)}
    position, turn = ([], found) if part == "orientation" else (found[:3], found[3:])
    names = [column.meaning.role if column.meaning else "" for column in turn]
    names = [f"q{name}" for name in names] if sorted(names) == list("wxyz") else names
    if not any(rotation and sorted(names) == sorted(roles) for roles, rotation in _ORIENTATIONS):
        if len(turn) == 9:
            raise FileError(
                f"{where}: nothing says whether the matrix in {turn[0].name} is stored by rows or "
                "by columns. Name its entries r11 to r33, or give all 16 values of the transform."
            )
        names = list(labels.UNLABELLED_QUATERNION if len(turn) == 4 else labels.UNLABELLED_TRIPLE)
    pairs = [*zip(POSITION, position, strict=False), *zip(names, turn, strict=False)]
    return {role: [column] for role, column in pairs}


def overlay(found: Roles, chosen: Roles) -> Roles:
    """A whole orientation that was chosen replaces whichever was found."""
    if "m0" in chosen or any(set(roles) <= set(chosen) for roles, _ in _ORIENTATIONS):
        found = {role: columns for role, columns in found.items() if not is_orientation(role)}
    return found | chosen


def is_pose(role: str) -> bool:
    """Whether a role is a part of a position or of an orientation."""
    return role in POSITION or is_orientation(role)


def is_orientation(role: str) -> bool:
    """Whether a role is a part of an orientation, in any convention."""
    return role in labels.MATRIX or any(role in roles for roles, _ in _ORIENTATIONS)


def pose_columns(roles: Roles, owner: str, where: str) -> PoseColumns | None:
    """None if there is no position. A part that is missing or has twins is a `FileError`."""
    if "m0" in roles and "x" not in roles:
        entries = [roles[role][0] for role in labels.MATRIX]
        turn = entries[0:3] + entries[4:7] + entries[8:11]
        return PoseColumns(tuple(entries[3:12:4]), tuple(turn), "matrix", tuple(entries[12:15]))
    if not any(axis in roles for axis in POSITION):
        return None
    position = _all(roles, POSITION, owner, where)
    for names, rotation in _ORIENTATIONS:
        joints = names[0] in ("q0", "q1") and "q5" in roles
        if all(name in roles for name in names) and not joints:
            return PoseColumns(position, _all(roles, names, owner, where), rotation)
    if any(name in roles for name in labels.QUATERNION):
        _all(roles, labels.QUATERNION, owner, where)
    return PoseColumns(position)


def _all(roles: Roles, names: Sequence[str], owner: str, where: str) -> tuple[Column, ...]:
    for role in names:
        name = f"{owner}.{role}" if owner else role
        found = _plainest(roles.get(role, []))
        if len(found) != 1:
            twins = ", ".join(repr(column.name) for column in found)
            fault = f"more than one column for {name} ({twins})" if found else f"no column {name}"
            raise FileError(
                f"{where} has {fault}. Say which column it is, by its name or number: "
                f"{spell(f'columns.{name}', 'COLUMN')}."
            )
    return tuple(_plainest(roles[role])[0] for role in names)


def _plainest(found: list[Column]) -> list[Column]:
    """tx is a translation only if nothing else is. Beside x or pos_x, it is a torque."""
    return [c for c in found if not re.search(r"(^|_)t_?[xyz](_|$)", squash(c.name))] or found
