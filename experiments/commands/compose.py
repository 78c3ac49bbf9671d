"""`tapas compose`: a new model from the skills of others, without new demos."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tapas
import tapas.vision
from tapas.documents import read_document
from tapas.errors import ConfigError, FileError
from tapas.experiments.config.launch import launch_with
from tapas.experiments.config.schema import instantiate
from tapas.experiments.outputs.folder import model_file


@dataclass(frozen=True)
class SkillSource:
    """One skill of the new model.

    Attributes:
        model: a model file, or the run folder that holds it.
        skill: its index in `model.skills`, from 0.
        reverse: play it backwards.
        bind: new frame names by old name. Among several models, `cup@2` is the second's keypoint.
    """

    model: str
    skill: int
    reverse: bool = False
    bind: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ComposeSettings:
    """The keys of `tapas compose`.

    Attributes:
        skills: a list such as [{model: DIR, skill: 0, reverse: true, bind: {cup: mug}}], or a
            YAML file that holds one. In a file, the models' paths are relative to that file.
        out: the model file to write.
    """

    skills: Any
    out: str


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("compose", ComposeSettings, _compose, arguments)


def _compose(settings: ComposeSettings) -> None:
    out = Path(settings.out).expanduser()
    if out.exists():
        raise FileError(f"{out} exists and is never overwritten. Choose another out=FILE.npz.")
    entries, base = settings.skills, Path()
    if isinstance(entries, str):
        file = Path(entries).expanduser()
        entries, base = read_document(file), file.parent
    if not (isinstance(entries, list) and entries and all(isinstance(e, dict) for e in entries)):
        raise ConfigError(
            "skills must be a list such as [{model: DIR/model.npz, skill: 0}], or a YAML file "
            "that holds one. The keys of an entry are: model, skill, reverse, bind."
        )
    sources = [instantiate(SkillSource, e, f"skills[{n}].") for n, e in enumerate(entries)]
    paths = [model_file(base / Path(source.model).expanduser()).resolve() for source in sources]
    models = {path: tapas.load_model(path) for path in paths}
    if sum(model.keypoints is not None for model in models.values()) > 1:
        sources = [_among(s, path, models) for s, path in zip(sources, paths, strict=True)]
        models = dict(zip(models, tapas.vision.merge(*models.values()), strict=True))
    keypoints = [model.keypoints for model in models.values() if model.keypoints]
    skills = [_skill(s, models[path]) for s, path in zip(sources, paths, strict=True)]
    model = tapas.Model(skills, keypoints=keypoints[0] if keypoints else None)
    model.save(out)
    print(f"{model}\nSaved in {out}")


def _among(source: SkillSource, path: Path, models: dict[Path, tapas.Model]) -> SkillSource:
    """`source` with the names of merged keypoints. A bare name is first of all its own model's."""
    number = list(models).index(path) + 1
    known = {n: m.keypoints.names for n, m in enumerate(models.values(), 1) if m.keypoints}

    def merged(name: str) -> str:
        owners = [n for n, names in known.items() if name in names]
        options = [f"{name}@{n}" for n in ([number] if number in owners else owners)]
        if len(options) > 1:
            raise ConfigError(f"Several models have {name!r}. Bind to {' or '.join(options)}.")
        return options[0] if options else name

    own = known.get(number, ())
    bind = {
        f"{old}@{number}" if old in own else old: merged(new) for old, new in source.bind.items()
    }
    return replace(source, bind=bind)


def _skill(source: SkillSource, model: tapas.Model) -> Any:
    skills = model.skills
    if not 0 <= source.skill < len(skills):
        raise ConfigError(
            f"{source.model} has no skill {source.skill}. Choose from 0 to {len(skills) - 1}."
        )
    skill = skills[source.skill]
    skill = skill.reversed() if source.reverse else skill
    return skill.rebound(source.bind) if source.bind else skill
