"""The columns that the options `columns` and `frames` choose."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tapas.demos.columns.column import Column, is_none, listing, named, source_names
from tapas.demos.columns.labels import parse_label, plain
from tapas.demos.columns.roles import Roles, assign_roles, by_owner, is_pose, pose_columns
from tapas.demos.options import ImportOptions, spell
from tapas.errors import ConfigError, FileError

COMMAND = "\0command"
"""The owner of the columns that `columns.command` names. No frame can have this name."""

_POSE_WIDTHS = (3, 6, 7, 12, 16)
_GROUPS = {
    **{"time": (1,), "pose": _POSE_WIDTHS, "position": (3,), "orientation": (3, 4, 9)},
    **{"gripper": (1, 2), "command": _POSE_WIDTHS, "width": (1, 2), "joints": ()},
}
"""The keys of the option `columns`, and how many values each may name."""


def chosen_roles(columns: Sequence[Column], options: ImportOptions, where: str) -> dict[str, Roles]:
    """By owner, which is "" for the hand."""
    wishes = [(f"columns.{key}", "", key, source) for key, source in _flat(options.columns)]
    wishes += [(f"frames.{name}", name, "pose", source) for name, source in options.frames.items()]
    chosen: dict[str, Roles] = {}
    for option, owner, part, source in wishes:
        meaning = parse_label(part)
        if part not in _GROUPS and not (meaning and is_pose(meaning.role)):
            raise ConfigError(
                f"columns can't have the key {part!r}. Choose from: {', '.join(_GROUPS)}, "
                "or a standard column such as x or cup.qw."
            )
        if is_none(source):
            continue
        found = select(columns, source, part, option, where)
        if part in ("width", "joints"):
            roles = {part: found}
        else:
            roles = {meaning.role: found} if meaning else assign_roles(part, found, where)
        owner = COMMAND if part == "command" else owner
        chosen.setdefault(meaning.owner if meaning else owner, {}).update(roles)
    return chosen


def select(
    columns: Sequence[Column], source: object, part: str, option: str, where: str
) -> list[Column]:
    """The columns that an option's value names, in its order."""
    chosen = []
    for name in source_names(source):
        found = named(columns, name, where) or _group(columns, name, part, where)
        if not found:
            raise FileError(
                f"{where} has no {name!r}, which the option {option} names. "
                f"It has: {listing(columns)}."
            )
        chosen += found
    widths = _GROUPS.get(part, (1,))
    if widths and len(chosen) not in widths:
        fitting = max((width for width in widths if width < min(len(chosen), 8)), default=0)
        is_array = fitting and len({column.key for column in chosen}) == 1
        example = spell(option, f"{chosen[0].key}:0:{fitting}") if is_array else "a list of names"
        raise FileError(
            f"{where}: the option {option} names {len(chosen)} values, but needs "
            f"{' or '.join(map(str, widths))}. It names: {listing(chosen)}. Give {example}."
        )
    return chosen


def _flat(columns: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """On a command line, the key cup.qw becomes a mapping under the key cup."""
    for key, source in columns.items():
        if isinstance(source, Mapping):
            yield from ((f"{key}.{inner}", value) for inner, value in _flat(source))
        else:
            yield key, source


def _group(columns: Sequence[Column], name: str, part: str, where: str) -> list[Column]:
    """The columns of an owner such as "cup", or else those whose names begin with `name`."""
    start = plain(name)
    found = [c for c in columns if c.meaning and plain(c.meaning.owner) == start]
    if not found or part in ("joints", "gripper", "width"):
        for rest in (r"_?\d+", "_.+"):  # So that q is q0 to q6, without q_desired.
            prefixed = re.compile(f"(field_)?{re.escape(plain(name))}{rest}")
            if found := [c for c in columns if prefixed.fullmatch(plain(c.name))]:
                break
    posed = [c for c in found if c.meaning and is_pose(c.meaning.role)]
    owners = list(by_owner(posed).values())
    pose = pose_columns(owners[0], name, where) if len(owners) == 1 and start else None
    if pose is None or part in ("joints", "gripper", "width"):
        return found if start else []
    if pose.last_row:
        return posed
    wanted = {"position": pose.position, "orientation": pose.orientation}.get(part, pose.columns)
    is_quaternion = not pose.orientation and "w" in by_owner(found).popitem()[1]
    return found if is_quaternion else list(wanted)
