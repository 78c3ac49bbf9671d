"""A path as a CSV file."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import tapas
from tapas.arrays import Array
from tapas.errors import FileError
from tapas.storage import atomic_write

HEADER = "time,x,y,z,qw,qx,qy,qz,gripper"
_PLAN_START = re.compile(rf"\Z|{HEADER}(,.*)?\n0\.0{{9}}(,-?\d+\.\d{{9}}){{8,}}\n".encode())


def write_plan(path: tapas.Path, out: Path, more: Mapping[str, Array] | None = None) -> None:
    """Store a path as CSV, with `more` columns. It replaces an earlier plan, but no other file."""
    if out.exists() and not _is_plan(out):
        raise occupied(out)
    with atomic_write(out) as file:
        columns = [path.time, path.pose, path.gripper, *(more or {}).values()]
        table, header = np.column_stack(columns).round(9) + 0.0, ",".join([HEADER, *(more or {})])
        np.savetxt(file, table, fmt="%.9f", delimiter=",", header=header, comments="")
    print(f"Saved {len(table)} poses, {path.time[-1] - path.time[0]:.1f} s of motion, in {out}")


def occupied(out: Path) -> FileError:
    """The refusal to replace another file."""
    return FileError(f"{out} exists and is not an earlier plan. Choose another out=.")


def _is_plan(path: Path) -> bool:
    """A recording may have a plan's header, but hardly its nine decimals throughout as well."""
    try:
        with path.open("rb") as file:
            return bool(_PLAN_START.match(file.read(10_000)))
    except OSError:
        return False
