"""`tapas plan`: a model's path in one scene, as CSV."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import tapas
from experiments.folder import model_file
from experiments.launch import launch_with
from tapas.demos.scene import load_scene
from tapas.errors import DataError, FileError, MissingFrameError
from tapas.storage import atomic_write

HEADER = "time,x,y,z,qw,qx,qy,qz,gripper"
_PLAN_START = re.compile(rf"\Z|{HEADER}\n0\.0{{9}}(,-?\d+\.\d{{9}}){{8}}\n".encode())


@dataclass(frozen=True)
class PlanSettings:
    """The keys of `tapas plan`.

    Attributes:
        model: a model file, or the run folder that holds it.
        scene: a YAML or JSON file with `start` and `frames`, or a recording's first sample.
        out: the CSV file to write, or an existing folder for plan.csv.
        demos: the scene's units and quaternion order, and the columns of a recording.
    """

    model: str
    scene: str
    out: str = "plan.csv"
    demos: tapas.ImportOptions = field(default_factory=tapas.ImportOptions)


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("plan", PlanSettings, _plan, arguments)


def _plan(settings: PlanSettings) -> None:
    scene_path, out = Path(settings.scene).expanduser(), Path(settings.out).expanduser()
    out = out / PlanSettings.out if out.is_dir() else out
    if out.exists() and out.resolve() == scene_path.resolve():
        raise _occupied(out)
    model = tapas.load_model(model_file(settings.model))
    needed = {name for skill in model.skills for name in skill.frames}
    scene = load_scene(scene_path, settings.demos, needed)
    try:
        path = model.plan(start=scene.pose, frames=scene.frames)
    except (DataError, MissingFrameError) as error:
        raise FileError(f"{scene_path}: {error}") from error
    write_plan(path, out)


def write_plan(path: tapas.Path, out: Path) -> None:
    """Store a path as CSV. It replaces an earlier plan, but no other file."""
    if out.exists() and not _is_plan(out):
        raise _occupied(out)
    with atomic_write(out) as file:
        table = np.column_stack([path.time, path.pose, path.gripper]).round(9) + 0.0  # No -0.
        np.savetxt(file, table, fmt="%.9f", delimiter=",", header=HEADER, comments="")
    print(f"Saved {len(table)} poses, {path.time[-1] - path.time[0]:.1f} s of motion, in {out}")


def _occupied(out: Path) -> FileError:
    return FileError(f"{out} exists and is not an earlier plan. Choose another out=.")


def _is_plan(path: Path) -> bool:
    """A recording may have a plan's header, but hardly its nine decimals throughout as well."""
    try:
        with path.open("rb") as file:
            return bool(_PLAN_START.match(file.read(300)))
    except OSError:
        return False
