"""The poses whose names suggest that they are the controller's target."""

from collections.abc import Collection, Mapping

from tapas.demos.columns.column import is_none
from tapas.demos.columns.column_map import CommandColumns, PoseColumns
from tapas.demos.columns.labels import is_command, squash
from tapas.demos.columns.roles import Roles, pose_columns
from tapas.demos.options import ImportOptions
from tapas.errors import FileError, warn


def find_commands(
    named: Roles | None,
    owners: Mapping[str, Roles],
    frames: Collection[str],
    options: ImportOptions,
    where: str,
) -> dict[str, CommandColumns]:
    """The columns that `columns.command` has `named`, or else the likely ones among `owners`."""
    if named and (pose := pose_columns(named, "command", where)):
        return {"command": CommandColumns(pose, "named", _is_action(pose))}
    if is_none(options.columns.get("command", "")):
        return {}
    found = {}
    for name, roles in owners.items():
        if is_command(name) and (pose := _whole_pose(roles, name, where)):
            action = _is_action(pose)
            found[name] = CommandColumns(
                pose, "frame" if name in frames else "action" if action else "stated", action
            )
    return found


def _whole_pose(roles: Roles, name: str, where: str) -> PoseColumns | None:
    try:
        return pose_columns(roles, name, where)
    except FileError as fault:
        if is_command(name, surely=True):
            warn(f"The commands were left out. {fault}")
        return None


def _is_action(pose: PoseColumns) -> bool:
    first = pose.position[0]
    return not {"action", "actions"}.isdisjoint(squash(f"{first.key} {first.name}").split("_"))
