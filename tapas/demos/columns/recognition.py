"""Mapping the columns of a file: by the options, and by their names."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from tapas.demos.columns.choices import COMMAND, chosen_roles
from tapas.demos.columns.column import Column, is_none, listing
from tapas.demos.columns.column_map import ColumnMap, PoseColumns
from tapas.demos.columns.commands import find_commands
from tapas.demos.columns.grippers import find_gripper, find_width, gripper_roles
from tapas.demos.columns.joints import BASE, find_joints, has_joints
from tapas.demos.columns.labels import GRIPPERS, POSITION, TIMES, squash
from tapas.demos.columns.owners import find_hand, has_word, is_object, is_place, is_placed
from tapas.demos.columns.roles import (
    Roles,
    by_owner,
    first_of,
    is_orientation,
    overlay,
    pose_columns,
)
from tapas.demos.options import ImportOptions, spell
from tapas.demos.remarks import remark
from tapas.errors import ConfigError, FileError


def map_columns(columns: Sequence[Column], options: ImportOptions, where: str) -> ColumnMap:
    """Go by the options first, and by the columns' names for the rest."""
    chosen = chosen_roles(columns, options, where)
    taken = {(c.key, c.index) for roles in chosen.values() for cs in roles.values() for c in cs}
    owners = by_owner([column for column in columns if (column.key, column.index) not in taken])
    wished, named = chosen.pop("", {}), chosen.pop(COMMAND, None)
    hand = _hand(owners, wished, options, where)
    found = owners.get("", {}) | owners.get(hand, {})
    roles = overlay(_without_grippers(found) | gripper_roles(owners, hand), wished)
    by_joints: dict[str, PoseColumns] = {}
    pose: PoseColumns
    if options.urdf is None:
        pose = _pose(roles, owners, columns, options, where)
    else:
        pose, by_joints = find_joints(columns, roles, owners.pop(BASE, {}), options, where)
    others = {name: found for name, found in owners.items() if name not in ("", hand)}
    frames = _frames(others, chosen, hand, options, where)
    spoken_for = {squash(name) for name in (*frames, *options.frames)}
    others = {name: found for name, found in others.items() if squash(name) not in spoken_for}
    time = None if options.rate else next(iter(first_of(roles, TIMES, "time", where)), None)
    gripper = find_gripper(roles, columns, options, where)
    return ColumnMap(
        time=time,
        pose=pose,
        gripper=gripper,
        width=find_width(roles, gripper, options),
        commands=find_commands(named, others, by_joints, options, where),
        frames=frames,
        nanoseconds=_nanoseconds(time, columns) if time else None,
        left_out=_pose_like(others, [c for c in columns if (c.key, c.index) not in taken]),
    )


def _hand(owners: Mapping[str, Roles], wished: Roles, options: ImportOptions, where: str) -> str:
    """Whose columns complete those that the options chose for the hand."""
    first = next(iter(wished.get("x") or wished.get("m0") or ()), None)
    needy = [name for name in ("tip", "tool", "base") if getattr(options, name) is not None]
    if options.urdf is None and (needy or "joints" in wished):
        raise ConfigError(
            f"The option {[*needy, 'columns.joints'][0]} is for joint angles, which need the arm's "
            f"description: {spell('urdf', 'ARM.urdf')}."
        )
    if options.urdf is not None:
        if first:
            raise ConfigError("The pose comes from the joints or from its columns. Remove urdf.")
        with suppress(FileError):
            return find_hand(owners, where)
        return ""
    if first:
        return first.meaning.owner if first.meaning and first.meaning.role in ("x", "m0") else ""
    return find_hand(owners, where)


def _pose(
    roles: Roles,
    owners: Mapping[str, Roles],
    columns: Sequence[Column],
    options: ImportOptions,
    where: str,
) -> PoseColumns:
    if unturned := is_none(options.columns.get("orientation", "")):
        roles = {role: found for role, found in roles.items() if not is_orientation(role)}
    pose = pose_columns(roles, "", where)
    if pose and (pose.orientation or unturned):
        return pose
    if pose:
        raise FileError(
            f"{where} has no orientation (qw, qx, qy, qz) for the end effector. It has: "
            f"{listing(columns)}. Name it: {spell('columns.orientation', list('ABCD'))}. "
            f"If there is none: {spell('columns.orientation', 'none')}."
        )
    whole = [
        n for n, found in owners.items() if is_placed(found) and any(map(is_orientation, found))
    ]
    example = whole[0] if whole else ["POSITION", "ORIENTATION"]
    joints = f" For joint angles: {spell('urdf', 'ARM.urdf')}, and {spell('tip', 'LINK')}."
    raise FileError(
        f"{where} has no end-effector pose (x, y, z, qw, qx, qy, qz) under a known name. It has: "
        f"{listing(columns)}. If the pose is there, name it, as in: "
        f"{spell('columns.pose', example)}.{joints * has_joints(columns)}"
    )


def _frames(
    owners: Mapping[str, Roles],
    chosen: Mapping[str, Roles],
    hand: str,
    options: ImportOptions,
    where: str,
) -> dict[str, PoseColumns]:
    declared = {squash(name) for name in options.symmetries}
    frames = {
        name: roles
        for name, roles in owners.items()
        if is_object(name, roles, hand) or (squash(name) in declared and is_placed(roles))
    }
    for name, roles in chosen.items():
        frames[name] = overlay(frames.pop(_same_name(name, frames), {}), roles)
    unwanted = {squash(name) for name, source in options.frames.items() if is_none(source)}
    for name, roles in owners.items():
        lacking = [axis for axis in POSITION if axis not in roles]
        is_flat = len(lacking) == 1 and is_object(name, roles | {"m0": []}, hand)
        if is_flat and name not in frames and squash(name) not in unwanted:
            remark(where, f"{where} has no column {name}.{lacking[0]}, so {name!r} is not a frame.")
    for name in unwanted - {squash(name) for name in (*owners, *frames)}:
        remark(where, f"{where} has no frame {name!r}, which the option frames leaves out.")
    poses = {n: pose_columns(r, n, where) for n, r in frames.items() if squash(n) not in unwanted}
    return {name: pose for name, pose in poses.items() if pose}


def _pose_like(owners: Mapping[str, Roles], columns: Sequence[Column]) -> tuple[str, ...]:
    """The sources of the owners that have a position, and of arrays that are named like one."""
    placed = [
        name
        for name, roles in owners.items()
        if is_placed(roles) and is_place(name) and "w" not in roles
    ]
    widths = {column.key: column.index + 1 for column in columns}
    explained = {column.key for column in columns if column.meaning}
    arrays = [
        key
        for key, width in widths.items()
        if width in (3, 6, 7, 16) and key not in explained and has_word(key, "pose|pos|position")
        if is_place(key) and not has_word(key, "joint|^(initial_)?state")
    ]
    return tuple(name for name in (*placed, *arrays) if not has_word(name, "action|to|rel"))


def _nanoseconds(time: Column, columns: Sequence[Column]) -> Column | None:
    """The partner of a column such as "stamp.sec"."""
    if not (match := re.fullmatch("(.*_|)sec(s?)", squash(time.name))):
        return None
    partners = [f"{match[1]}{prefix}sec{match[2]}" for prefix in ("n", "nano")]
    return next((column for column in columns if squash(column.name) in partners), None)


def _same_name(name: str, names: Collection[str]) -> str:
    return next((other for other in names if squash(other) == squash(name)), name)


def _without_grippers(roles: Roles) -> Roles:
    return {role: found for role, found in roles.items() if role not in GRIPPERS}
