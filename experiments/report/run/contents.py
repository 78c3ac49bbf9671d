"""What a run folder holds. Any part may be missing: a run can stop after each stage."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tapas
from tapas.assessment.errors import LeaveOneOut
from tapas.errors import FileError
from tapas.experiments.console import noted_warnings
from tapas.experiments.outputs.cells import read_cell
from tapas.experiments.outputs.folder import (
    CELL,
    DEMOS,
    LEAVE_ONE_OUT,
    MODEL,
    RESULT,
    STAGES,
    TRAINING,
    RunFolder,
    checksums,
)
from tapas.experiments.outputs.results import Episode
from tapas.experiments.runner.keypoints import as_learned_from
from tapas.storage import PathLike


@dataclass(frozen=True)
class Run:
    """The contents of a run folder.

    Attributes:
        model: None also for a policy that has no skills, such as a neural baseline.
        learned_from_demos: whether `demos` are known to be those that `model` was fitted to.
        settings: the choices that tell this run from others, by key.
    """

    folder: RunFolder
    demos: list[tapas.Demo]
    model: tapas.Model | None
    learned_from_demos: bool
    episodes: list[Episode]
    warnings: list[str]
    fit_seconds: float | None
    settings: dict[str, Any]
    versions: dict[str, str]
    refusals: list[str]

    @classmethod
    def read(cls, path: PathLike) -> "Run":
        """Load every file that is there. No module that the folder names is imported."""
        folder = RunFolder(path)
        _require_run(folder.path)
        trained = folder.inputs(MODEL)
        training, result = _optional(folder, TRAINING), _optional(folder, RESULT)
        method = (folder.inputs(RESULT) | trained).get("policy", {}).get("method", "tapas")
        has_demos, has_skills = (folder / DEMOS).exists(), method == "tapas"
        with _as_damage(folder / RESULT):
            episodes = [Episode(**episode) for episode in result["episodes"]] if result else []
            refusals = [f"Scene {r['seed']}: {r['message']}" for r in result.get("refusals", [])]
        return cls(
            folder=folder,
            demos=tapas.load_demos(folder / DEMOS) if has_demos else [],
            model=(
                tapas.load_model(folder / MODEL)
                if has_skills and (folder / MODEL).exists()
                else None
            ),
            learned_from_demos=(
                has_demos and checksums(demo=folder / DEMOS).items() <= trained.items()
            ),
            episodes=episodes,
            warnings=training.get("warnings", []),
            fit_seconds=training.get("fit_seconds"),
            settings=_settings(folder),
            versions=result.get("versions", {}),
            refusals=refusals,
        )

    @property
    def own_demos(self) -> list[tapas.Demo]:
        """The demos if the model was fitted to them, or else none."""
        return self.demos if self.learned_from_demos else []

    def leave_one_out(self) -> LeaveOneOut | None:
        """The stored errors, or else new ones if the model's demos are here."""
        if stored := _optional(self.folder, LEAVE_ONE_OUT):
            with _as_damage(self.folder / LEAVE_ONE_OUT):
                return LeaveOneOut.from_dict(stored)
        if self.model is None or not self.learned_from_demos:
            return None
        with noted_warnings(show=False):  # Training has given them.
            return tapas.leave_one_out(as_learned_from(self.demos, self.model), self.model.config)


def _require_run(path: Path) -> None:
    if not path.is_dir():
        reason = "is a file" if path.exists() else "does not exist"
        raise FileError(f"{path} {reason}. report takes a run folder: the out=DIR of a command.")
    if any((path / name).exists() for name in STAGES):
        return
    if (path / CELL).exists():
        reason = read_cell(path).error or "It hasn't finished."
        raise FileError(f"The cell {path} has nothing to show. {reason}")
    raise FileError(
        f"{path} is not a run folder: it has none of {', '.join(STAGES)}. "
        "`tapas run out=DIR` or `tapas train demos.path=PATH out=DIR` makes one."
    )


def _optional(folder: RunFolder, name: str) -> dict[str, Any]:
    return folder.read(name) if (folder / name).exists() else {}


def _settings(folder: RunFolder) -> dict[str, Any]:
    demos, model, result = map(folder.inputs, STAGES)
    scene = demos | result
    values = {
        "task": scene.get("task", {}).get("name"),
        "env": scene.get("env", {}).get("name"),
        "policy": model.get("policy", {}).get("name"),
        "ablation": model.get("ablation"),
        "demos.path": demos.get("demos", {}).get("path"),
        "demos.style": demos["demos"]["style"] if "task" in demos else None,
        **{
            f"eval.{key}": result.get("eval", {}).get(key)
            for key in ("disturbance", "variation", "arm", "obstacle", "robot_model")
        },
        "frames": "keypoints" if (demos | model).get("frames") == "keypoints" else None,
        "seed": scene.get("seed"),
    }
    return {
        key: value
        for key, value in values.items()
        if value not in (None, "none") and value is not False
    }


@contextmanager
def _as_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError) as error:
        raise FileError(f"{path} is damaged ({error!r}).") from None
