"""The poses whose names suggest that they are the controller's target."""

from collections.abc import Mapping

from tapas.demos.columns.column import is_none
from tapas.demos.columns.column_map import CommandColumns, PoseColumns
from tapas.demos.columns.labels import plain
from tapas.demos.columns.owners import is_command
from tapas.demos.columns.roles import Roles, pose_columns
from tapas.demos.options import ImportOptions
from tapas.demos.remarks import remark
from tapas.errors import FileError


def find_commands(
    named: Roles | None,
    owners: Mapping[str, Roles],
    by_joints: Mapping[str, PoseColumns],
    options: ImportOptions,
    where: str,
) -> dict[str, CommandColumns]:
    """The columns that `columns.command` has `named`, or else the likely ones of the others."""
    if named and (pose := pose_columns(named, "command", where)):
        return {"command": CommandColumns(pose, "named", _is_action(pose))}
    if is_none(options.columns.get("command", "")):
        return {}
    poses = {n: _whole_pose(roles, n, where) for n, roles in owners.items() if is_command(n)}
    return {
        name: CommandColumns(pose, "action" if _is_action(pose) else "stated", _is_action(pose))
        for name, pose in {**by_joints, **{n: p for n, p in poses.items() if p}}.items()
    }


def _whole_pose(roles: Roles, name: str, where: str) -> PoseColumns | None:
    try:
        return pose_columns(roles, name, where)
    except FileError as fault:
        if is_command(name, surely=True):
            remark(where, f"The commands were left out. {fault}")
        return None


def _is_action(pose: PoseColumns) -> bool:
    first = pose.position[0]
    return not {"action", "actions"}.isdisjoint(plain(f"{first.key} {first.name}").split("_"))
