"""`tapas plan`: a model's path in one scene, as CSV."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import tapas
from experiments.folder import model_file
from experiments.launch import launch_with
from experiments.scenes import load_scene
from tapas.errors import FileError
from tapas.storage import atomic_write

HEADER = "time,x,y,z,qw,qx,qy,qz,gripper"


@dataclass(frozen=True)
class PlanSettings:
    """The keys of `tapas plan`.

    Attributes:
        model: a model file, or the run folder that holds it.
        scene: a YAML or JSON file with `start` and `frames`, or a recording's first sample.
        out: the CSV file to write.
        demos: how to read a scene that is a recording.
    """

    model: str
    scene: str
    out: str = "plan.csv"
    demos: tapas.ImportOptions = field(default_factory=tapas.ImportOptions)


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("plan", PlanSettings, _write_plan, arguments)


def _write_plan(settings: PlanSettings) -> None:
    scene_path, out = Path(settings.scene).expanduser(), Path(settings.out).expanduser()
    if out.exists() and (out.resolve() == scene_path.resolve() or not _is_plan(out)):
        raise FileError(f"{out} exists and is not an earlier plan. Choose another out=FILE.csv.")
    model = tapas.load_model(model_file(settings.model))
    scene = load_scene(scene_path, settings.demos)
    path = model.plan(start=scene.pose, frames=scene.frames)
    with atomic_write(out) as file:
        table = np.column_stack([path.time, path.pose, path.gripper])
        np.savetxt(file, table, fmt="%.9f", delimiter=",", header=HEADER, comments="")
    print(f"Saved {len(table)} poses, {path.time[-1] - path.time[0]:.1f} s of motion, in {out}")


def _is_plan(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.readline(100).strip() in (HEADER.encode(), b"")
    except OSError:
        return False
