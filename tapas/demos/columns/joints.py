"""Which columns hold each joint of a URDF: by the joints' names, or else by their numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

from tapas.demos.columns.column import Column, listing, source_of
from tapas.demos.columns.column_map import JointColumns, PoseColumns
from tapas.demos.columns.labels import JOINT, plain, split_unit
from tapas.demos.columns.owners import has_word, is_command, is_place
from tapas.demos.columns.roles import Roles, pose_columns
from tapas.demos.options import ImportOptions, spell
from tapas.demos.remarks import shorten
from tapas.errors import FileError
from tapas.robot.kinematics import Robot

BASE = "robot_base"
"""The name of the pose at which the URDF's root stands."""

_NUMBERED = re.compile(
    r"(?:^|_)(?:q|j|qpos|joints?|motor)(?:_pos|_position|_angle|_state)?s?_(\d+)"
)
_SILENT = re.compile(
    "pos|positions?|angles?|q|joints?|states?|field|obs|observations?|actual|measured"
)
"""Words that don't tell one set of joint values from another."""

Sets = dict[str, list[Column]]
"""Joint values in the chain's order, by the rest of their names, such as "target"."""


def find_joints(
    columns: Sequence[Column], roles: Roles, base: Roles, options: ImportOptions, where: str
) -> tuple[JointColumns, dict[str, PoseColumns]]:
    """The measured joints, and by name those that may be their targets. `roles` are the hand's."""
    path = Path(str(options.urdf)).expanduser()
    tool, root = (None if given is None else tuple(given) for given in (options.tool, options.base))
    robot = _robot(path, options.tip, tool, root, path.exists() and path.stat().st_mtime_ns)
    count, sets = len(robot.joint_names), _sets(columns, robot.joint_names)
    targets = {n: s for n, s in sets.items() if is_command(n) or has_word(n, "action|leader")}
    measured = {name: found for name, found in sets.items() if name not in targets}
    if chosen := roles.get("joints"):
        named = _by_name(chosen, robot.joint_names)
        measured = named or {"": chosen}
    elif known := roles.get(JOINT):
        measured = {"": known[:count]}
    fitting = {name: found for name, found in measured.items() if len(found) == count}
    if "" not in fitting and len(fitting) != 1:
        raise FileError(_no_joints(fitting or measured, columns, robot.joint_names, where))
    pose = JointColumns(
        tuple(fitting.get("") or next(iter(fitting.values()))),
        robot=robot,
        base=None if root else pose_columns(base, BASE, where),
    )
    commands = {n: replace(pose, position=tuple(s)) for n, s in targets.items() if len(s) == count}
    with suppress(FileError):
        if own := pose_columns(roles, "", where):
            pose = replace(pose, recorded=own if own.last_row else PoseColumns(own.position))
    return pose, dict(commands)


def has_joints(columns: Sequence[Column]) -> bool:
    """Whether some columns are named like joint angles."""
    return any(_NUMBERED.search(_label(c)) or has_word(c.name, "joint|elbow") for c in columns)


@lru_cache(maxsize=1)
def _robot(path: Path, tip: str | None, tool: Any, base: Any, changed: int) -> Robot:
    return Robot.from_urdf(path, tip, tool=tool, base=base)


def _sets(columns: Sequence[Column], joints: Sequence[str]) -> Sets:
    numbered: dict[str, dict[int, Column]] = {}
    for column in columns:
        if match := _NUMBERED.search(label := _label(column)):
            numbered.setdefault(_rest(column, label, match), {})[int(match[1])] = column
    ordered = {rest: [found[n] for n in sorted(found)] for rest, found in numbered.items()}
    named = _by_name(columns, joints)
    for rest, found in numbered.items():
        # Where the file counts from 0 and the URDF from 1, equal names are different joints.
        if 0 in found and found.get(1) == named.get(rest, [None])[0]:
            named.pop(rest, None)
    sets = ordered | named
    return {n: s for n, s in sets.items() if is_place(n) and not has_word(n, "effort|temperature")}


def _by_name(columns: Sequence[Column], joints: Sequence[str]) -> Sets:
    matches = _matches(columns, joints)
    return {
        rest: list(found.values()) for rest, found in matches.items() if len(found) == len(joints)
    }


def _matches(columns: Sequence[Column], joints: Sequence[str]) -> dict[str, dict[str, Column]]:
    """A name may lack the word "joint", and the prefix that all of the robot's joints share."""
    names = [_words(joint) for joint in joints]
    starts = takewhile(
        lambda word: len(set(word)) == 1, zip(*(n.split("_")[:-1] for n in names), strict=False)
    )
    shared = "_".join(word[0] for word in starts)
    found: dict[str, dict[str, Column]] = {}
    labels = [_label(column) for column in columns]
    for joint, name in zip(joints, names, strict=True):
        short = name.removeprefix(shared).strip("_").removesuffix("_joint")
        spellings = f"{name}|{short}" if re.search("[a-z]{2}", short) else name
        pattern = re.compile(f"(?:^|_)(?:{spellings})(?=_|$)")
        for column, label in zip(columns, labels, strict=True):
            if match := pattern.search(label):
                found.setdefault(_rest(column, label, match), {}).setdefault(joint, column)
    return found


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=\d)", "_", plain(name))


def _label(column: Column) -> str:
    """A value that has no name of its own goes by its place in its array."""
    name = _words(split_unit(column.name)[0])
    return f"{name}_{column.index}" if column.name == column.key else name


def _rest(column: Column, label: str, match: re.Match[str]) -> str:
    array = "" if column.key.isdigit() or column.key == column.name else plain(column.key)
    words = f"{array}_{label[: match.start()]}_{label[match.end() :]}".split("_")
    return "_".join(word for word in words if word and not _SILENT.fullmatch(word))


def _no_joints(sets: Sets, columns: Sequence[Column], joints: Sequence[str], where: str) -> str:
    if enough := [found[: len(joints)] for found in sets.values() if len(found) >= len(joints)]:
        first = enough[0]
        is_run = all(
            (c.key, c.index - n) == (first[0].key, first[0].index) for n, c in enumerate(first)
        )
        source = source_of(first, columns) if is_run else [source_of([c], columns) for c in first]
        return (
            f"{where}: it isn't clear which values are the URDF's {len(joints)} joints, among: "
            f"{listing([c for found in sets.values() for c in found])}. Name them from the base to "
            f"the tip, such as: {spell('columns.joints', source)}."
        )
    most = max(_matches(columns, joints).values(), key=len, default={})
    lacking = [joint for joint in joints if joint not in most]
    return (
        f"{where} lacks the URDF's joints {shorten(lacking or joints)}. It has: "
        f"{listing(columns)}. Name all {len(joints)} from the base to the tip: "
        f"{spell('columns.joints', ['A', 'B'])}."
    )
