"""Mapping the columns of a file: by the options, and by their names."""

import re
from collections.abc import Collection, Sequence

from tapas.demos.columns import labels
from tapas.demos.columns.column import Column, is_none, listing, select
from tapas.demos.columns.column_map import ColumnMap, PoseColumns
from tapas.demos.columns.commands import find_commands
from tapas.demos.columns.labels import POSITION, Meaning, is_command, parse_label, squash
from tapas.demos.columns.roles import (
    Roles,
    assign_roles,
    is_orientation,
    is_pose,
    overlay,
    pose_columns,
)
from tapas.demos.options import METRES, ImportOptions, spell
from tapas.errors import ConfigError, FileError, warn

_HAND = re.compile(r"(^|_)(ee|eef|tcp|end_?effector|cartesian)(_|$)")
_PLAIN_HANDS = ("", "ee", "eef", "robot0_eef", "tcp", "end_effector", "cartesian")
_POSSIBLE_HANDS = ("tool", "hand", "gripper", "flange", "robot")
_NOT_A_PLACE = re.compile(
    r"(^|_)(force|torque|tau|wrench|moment|vel|velocity|speed|twist|linear|angular|omega|acc|"
    r"accel|acceleration|gyro|imu|gravity|delta|error|err|cmd|command|commanded|desired|action|"
    r"to|rel|pixel|std|cov)s?\d*(_|$)|^(gripper|ft)$"
)
_PERHAPS_A_PLACE = re.compile(r"^[dfvwam]$|(^|_)(mag|joint|gripper|size|scale)s?\d*(_|$)")
"""An acceleration, or the object "a"? A factor, or a kitchen scale?"""
_POSE_WIDTHS = (3, 6, 7, 16)
_GROUPS = {
    **{"time": (1,), "pose": _POSE_WIDTHS, "position": (3,), "orientation": (3, 4)},
    **{"gripper": (1, 2), "command": _POSE_WIDTHS, "width": (1, 2)},
}
"""The keys of the option `columns`, and how many values each may name."""
_COMMAND = "\0command"
"""The owner of the columns that `columns.command` names. No frame can have this name."""


def map_columns(columns: Sequence[Column], options: ImportOptions, where: str) -> ColumnMap:
    """Go by the options first, and by the columns' names for the rest."""
    chosen = _chosen_by_options(columns, options, where)
    taken = {(c.key, c.index) for roles in chosen.values() for cs in roles.values() for c in cs}
    owners = _by_owner([column for column in columns if (column.key, column.index) not in taken])
    hand = _hand(owners, chosen.get("", {}), where)
    roles = overlay(owners.get("", {}) | owners.get(hand, {}), chosen.pop("", {}))
    if is_none(options.columns.get("orientation", "")):
        roles = {role: found for role, found in roles.items() if not is_orientation(role)}
    pose = pose_columns(roles, "", where)
    if pose is None or not (pose.orientation or is_none(options.columns.get("orientation", ""))):
        raise FileError(_no_pose(pose, columns, where))
    frames = {name: found for name, found in owners.items() if name != hand and _is_frame(found)}
    named = chosen.pop(_COMMAND, None)
    for name, found in chosen.items():
        frames[name] = overlay(frames.pop(_same_name(name, frames), {}), found)
    unwanted = {squash(name) for name, source in options.frames.items() if is_none(source)}
    _warn_of_flat_frames(
        {n: r for n, r in owners.items() if n not in (hand, *frames, *unwanted)}, where
    )
    poses = {
        n: pose_columns(found, n, where) for n, found in frames.items() if squash(n) not in unwanted
    }
    time = None if options.rate else next(iter(_first(roles, labels.TIMES, where)), None)
    spoken_for = {squash(name) for name in (hand, *chosen, *options.symmetries)}
    others = {name: found for name, found in owners.items() if squash(name) not in spoken_for}
    gripper = _gripper(roles, columns, options, where)
    return ColumnMap(
        time=time,
        pose=pose,
        gripper=gripper,
        width=_width(roles, gripper, options),
        commands=find_commands(named, others, frames, options, where),
        frames={name: frame for name, frame in poses.items() if frame},
        nanoseconds=_nanoseconds(time, columns) if time else None,
    )


def _nanoseconds(time: Column, columns: Sequence[Column]) -> Column | None:
    """The partner of a column such as "stamp.sec"."""
    if not (match := re.fullmatch("(.*_|)sec(s?)", squash(time.name))):
        return None
    partners = [f"{match[1]}{prefix}sec{match[2]}" for prefix in ("n", "nano")]
    return next((column for column in columns if squash(column.name) in partners), None)


def _chosen_by_options(
    columns: Sequence[Column], options: ImportOptions, where: str
) -> dict[str, Roles]:
    wishes = [(f"columns.{key}", "", key, source) for key, source in options.columns.items()]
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
        found = select(columns, source, option, where)
        widths = _GROUPS.get(part, (1,))
        if len(found) not in widths:
            raise FileError(
                f"{where}: the option {option} names {len(found)} values, but needs "
                f"{' or '.join(map(str, widths))}. Name a part as KEY:START:STOP."
            )
        roles = {part: found} if part == "width" else assign_roles(part, found)
        roles = {meaning.role: found} if meaning else roles
        owner = _COMMAND if part == "command" else owner
        chosen.setdefault(meaning.owner if meaning else owner, {}).update(roles)
    return chosen


def _by_owner(columns: Sequence[Column]) -> dict[str, Roles]:
    owners: dict[str, Roles] = {}
    spellings: dict[str, str] = {}
    for column in columns:
        if meaning := column.meaning:
            owner = spellings.setdefault(squash(meaning.owner), meaning.owner)
            owners.setdefault(owner, {}).setdefault(meaning.role, []).append(column)
    return owners


def _same_name(name: str, names: Collection[str]) -> str:
    return next((other for other in names if squash(other) == squash(name)), name)


def _hand(owners: dict[str, Roles], chosen: Roles, where: str) -> str:
    """Whose pose is the end effector's."""
    if "x" in chosen:
        meaning = chosen["x"][0].meaning
        return meaning.owner if meaning and meaning.role == "x" else ""
    placed = {
        squash(name): name
        for name, roles in owners.items()
        if not {"x", "y", "z", "m0"}.isdisjoint(roles) and not _meaning(roles).declared
    }
    placed = {name: owner for name, owner in placed.items() if not is_command(name)} or placed
    plain = [name for name in _PLAIN_HANDS if name in placed]
    marked = [name for name in placed if _HAND.search(name) and not _NOT_A_PLACE.search(name)]
    if not plain and len(marked) > 1:
        names = [owners[placed[marked[0]]].get(axis, [None])[0] for axis in POSITION]
        example = list(dict.fromkeys(column.name for column in names if column))
        raise FileError(
            f"{where} holds several end effectors ({', '.join(marked)}), and a demo has one. "
            f"Choose it: {spell('columns.position', example)}."
        )
    candidates = plain + marked + [name for name in _POSSIBLE_HANDS if name in placed]
    return placed[candidates[0]] if candidates else ""


def _meaning(roles: Roles) -> Meaning:
    return next(iter(roles.values()))[0].meaning or Meaning("", "")


def _is_frame(roles: Roles) -> bool:
    meaning = _meaning(roles)
    name = squash(meaning.owner)
    if meaning.declared:
        return True
    placed = "m0" in roles or sum(axis in roles for axis in POSITION) + ("qw" in roles) >= 3
    if not placed or not name or _HAND.search(name) or _NOT_A_PLACE.search(name):
        return False
    standard = "x" in roles and "." in roles["x"][0].name
    return standard or any(map(is_orientation, roles)) or not _PERHAPS_A_PLACE.search(name)


def _warn_of_flat_frames(owners: dict[str, Roles], where: str) -> None:
    for name, roles in owners.items():
        lacking = [axis for axis in POSITION if axis not in roles]
        if name and len(lacking) == 1 and not _NOT_A_PLACE.search(squash(name)):
            warn(f"{where} has no column {name}.{lacking[0]}, so {name!r} is not a frame.")


def _first(roles: Roles, names: Collection[str], where: str) -> list[Column]:
    found = next((roles[name] for name in names if name in roles), [])
    if len(found) > 1 and found[0].key.isdigit() and found[0].name == found[1].name:
        part = "time" if names is labels.TIMES else "gripper"
        raise FileError(
            f"{where} has more than one column {found[0].name!r}. Choose one by its number: "
            f"{spell(f'columns.{part}', found[0].key)}."
        )
    return found


def _gripper(
    roles: Roles, columns: Sequence[Column], options: ImportOptions, where: str
) -> tuple[Column, ...]:
    if is_none(options.columns.get("gripper", "")):
        return ()
    found = _first(roles, labels.GRIPPERS, where)
    if "gripper" in options.columns:
        return tuple(found)
    if "width" in roles and not found:
        return tuple(roles["width"])
    if found:
        return _of_one_key(found)
    for column in columns:
        if re.search("grip|grasp|finger|jaw|width|opening", column.name.lower()):
            warn(
                f"{where}: no gripper was recognised, so it counts as always open. If "
                f"{column.name!r} is the gripper: {spell('columns.gripper', column.name)}."
            )
            break
    return ()


def _width(roles: Roles, gripper: tuple[Column, ...], options: ImportOptions) -> tuple[Column, ...]:
    """The distance between the fingers. It may be the gripper's only signal."""
    if "width" in options.columns or not gripper:
        return tuple(roles.get("width", ())) if gripper else ()
    # Beside a gripper that was chosen, a width may be another hand's.
    beside = [] if "gripper" in options.columns else [roles.get(r, []) for r in labels.WIDTHS]
    if found := next(filter(None, beside), None):
        return _of_one_key(found)
    meaning = gripper[0].meaning or Meaning("", "")
    is_width = len(gripper) == 2 or meaning.role in labels.WIDTHS or meaning.unit in METRES
    return gripper if is_width else ()


def _of_one_key(found: Sequence[Column]) -> tuple[Column, ...]:
    """One value, or those of two fingers."""
    return tuple(column for column in found[:2] if column.key == found[0].key)


def _no_pose(pose: PoseColumns | None, columns: Sequence[Column], where: str) -> str:
    if pose:
        return (
            f"{where} has no orientation (qw, qx, qy, qz) for the end effector. It has: "
            f"{listing(columns)}. Name it: {spell('columns.orientation', list('ABCD'))}. "
            f"If there is none: {spell('columns.orientation', 'none')}."
        )
    return (
        f"{where} has no end-effector pose (x, y, z, qw, qx, qy, qz) under a known name. It has: "
        f"{listing(columns)}. Joint angles alone can't be used. If the pose is there, name its "
        f"position and orientation: {spell('columns.pose', ['POSITION', 'ORIENTATION'])}."
    )
