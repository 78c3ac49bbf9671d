"""`tapas plan`: a model's path in one scene, as CSV."""

from dataclasses import dataclass, field
from pathlib import Path

import tapas
from tapas.demos.scene import load_scene
from tapas.errors import DataError, FileError, MissingFrameError
from tapas.experiments.config.launch import launch_with
from tapas.experiments.outputs.folder import model_file
from tapas.experiments.outputs.plans import occupied, write_plan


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
        raise occupied(out)
    model = tapas.load_model(model_file(settings.model))
    needed = {name for skill in model.skills for name in skill.frames}
    scene = load_scene(scene_path, settings.demos, needed)
    try:
        for problem in model.check(scene.pose, scene.frames).problems:
            if problem.kind == "units":
                raise DataError(f"{problem} Or say so with demos.length_unit.")
        path = model.plan(start=scene.pose, frames=scene.frames)
    except (DataError, MissingFrameError) as error:
        raise FileError(f"{scene_path}: {error}") from error
    write_plan(path, out)
