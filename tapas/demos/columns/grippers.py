"""Which columns hold the gripper's command, and which the distance between its fingers."""

import re
from collections.abc import Mapping, Sequence

from tapas.demos.columns.column import Column, is_none, source_of
from tapas.demos.columns.labels import GRIPPERS, WIDTHS, Meaning
from tapas.demos.columns.owners import is_measured, side_of
from tapas.demos.columns.roles import Roles, first_of
from tapas.demos.options import METRES, ImportOptions, spell
from tapas.demos.remarks import remark, shorten
from tapas.errors import FileError

_NO_OPENING = re.compile("force|effort|torque|current|speed|vel|temp")


def gripper_roles(owners: Mapping[str, Roles], hand: str) -> Roles:
    """The hand's own gripper columns, or else anyone's but the other arm's."""
    side = side_of(hand)
    found = [
        (owner, role, column)
        for owner, roles in owners.items()
        for role, columns in roles.items()
        if role in GRIPPERS and (not side or side_of(f"{owner} {role}") in (None, side))
        for column in columns
    ]
    own = [entry for entry in found if entry[0] in ("", hand)]
    own = own or [entry for entry in found if is_measured(entry[0])] or found
    chosen: Roles = {}
    for _, role, column in sorted(own, key=lambda entry: entry[0] != hand):
        chosen.setdefault(role, []).append(column)
    return chosen


def find_gripper(
    roles: Roles, columns: Sequence[Column], options: ImportOptions, where: str
) -> tuple[Column, ...]:
    """One column, those of two fingers, or none."""
    if is_none(options.columns.get("gripper", "")):
        return ()
    if "gripper" in options.columns:
        return tuple(roles["gripper"])
    found = first_of(roles, GRIPPERS, "gripper", where)
    if len({c.meaning.owner for c in found if c.meaning} - {""}) > 1:
        sources = list(dict.fromkeys(source_of(_of_one_key(found[n:]), columns) for n in (0, -1)))
        raise FileError(
            f"{where} has several grippers: {shorten(sources)}. Choose one, such as: "
            f"{spell('columns.gripper', sources[0])}."
        )
    if found or "width" in roles:
        return _of_one_key(found) or tuple(roles["width"])
    for column in columns:
        name = column.name.lower()
        is_free = column.meaning is None and not _NO_OPENING.search(name)
        if is_free and re.search("grip|grasp|finger|jaw|width|opening", name):
            source = source_of([column], columns)
            remark(
                where,
                f"{where}: no gripper was recognised, so it counts as always open. If "
                f"{source!r} is the gripper: {spell('columns.gripper', source)}.",
            )
            break
    return ()


def find_width(
    roles: Roles, gripper: tuple[Column, ...], options: ImportOptions
) -> tuple[Column, ...]:
    """The distance between the fingers. It may be the gripper's only signal."""
    if "width" in options.columns or not gripper:
        return tuple(roles.get("width", ())) if gripper else ()
    # Beside a gripper that was chosen, a width may be another hand's.
    beside = [] if "gripper" in options.columns else [roles.get(r, []) for r in WIDTHS]
    if found := next(filter(None, beside), None):
        return _of_one_key(found)
    meaning = gripper[0].meaning or Meaning("", "")
    is_width = len(gripper) == 2 or meaning.role in WIDTHS or meaning.unit in METRES
    return gripper if is_width else ()


def _of_one_key(found: Sequence[Column]) -> tuple[Column, ...]:
    """One value, or those of two fingers."""
    return tuple(column for column in found[:2] if column.key == found[0].key)
