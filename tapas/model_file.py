"""The model file: one `.npz` archive with each skill's HMM, frames and aligned demos."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, is_dataclass
from typing import Any

import numpy as np

from tapas.arrays import Array, norm
from tapas.config import Config
from tapas.errors import FileError
from tapas.geometry.manifolds import Rotations
from tapas.mixture.gaussian import Gaussian
from tapas.mixture.hmm import HMM
from tapas.skills.frames import Frame
from tapas.skills.scenes import Scenes
from tapas.skills.segment import Segment
from tapas.skills.skill import Skill
from tapas.skills.tphmm.gaussian_skill import GaussianSkill
from tapas.skills.tphmm.state_space import StateSpace
from tapas.storage import PathLike, write_archive

FORMAT_VERSION = 1

_GAUSSIAN = ("mean", "covariance")
_CHAIN = ("priors", "initial", "transitions")
_SKILL = ("carryover",)
_SEGMENT = ("poses", "gripper", "demos", "spans")
_SCENES = ("first", "last")
_SCENE_LABELS = ("names", "oriented", "symmetries")


def write_model(
    path: PathLike,
    skills: Sequence[Skill],
    config: Config,
    keypoints: tuple[dict[str, Any], dict[str, Any]] | None = None,
) -> None:
    """Store skills, the configuration that runs them, and the keypoints that are their frames."""
    entries = []
    arrays: dict[str, Any] = {}
    for s, skill in enumerate(skills):
        if not isinstance(skill, GaussianSkill):
            raise FileError(f"Skill {s} is a {type(skill).__name__}, which has no file format.")
        segment = skill.segment
        entries.append(
            {
                "kind": "gaussian",
                "config": asdict(skill.config),
                "frames": [asdict(frame) for frame in skill.parameters],
                "duration": segment.duration,
                "waits": segment.waits,
                "scenes": {key: getattr(segment.scenes, key) for key in _SCENE_LABELS},
            }
        )
        for owner, keys in (
            (skill.hmm.components, _GAUSSIAN),
            (skill.hmm, _CHAIN),
            (skill, _SKILL),
            (segment, _SEGMENT),
            (segment.scenes, _SCENES),
        ):
            arrays |= {f"{s}.{key}": getattr(owner, key) for key in keys}
    header = {"config": asdict(config), "skills": entries}
    if keypoints is not None:
        header["keypoints"], own = keypoints
        arrays |= own
    write_archive(path, "model", FORMAT_VERSION, header, arrays)


def unpack_model(
    header: Mapping[str, Any], arrays: Mapping[str, Any]
) -> tuple[list[Skill], Config]:
    """The skills and the configuration in an open file."""
    skills = [_read_skill(entry, arrays, s) for s, entry in enumerate(header["skills"])]
    return skills, _build(Config, header["config"])


def _read_skill(entry: Mapping[str, Any], arrays: Mapping[str, Any], s: int) -> Skill:
    def read(keys: Sequence[str]) -> dict[str, Any]:
        values = {key: arrays[f"{s}.{key}"] for key in keys}
        if not all(np.isfinite(value).all() for value in values.values()):
            raise ValueError(f"skill {s} holds values that are not finite")
        return values

    if entry["kind"] != "gaussian":
        raise ValueError(f"skill {s} is of the unknown kind {entry['kind']!r}")
    config = _build(Config, entry["config"])
    frames = tuple(
        Frame(**{**frame, "usual": tuple(frame["usual"]), "among": tuple(frame["among"])})
        for frame in entry["frames"]
    )
    labels: dict[str, Any] = {key: tuple(entry["scenes"][key]) for key in _SCENE_LABELS}
    segment = Segment(
        duration=entry["duration"],
        waits=tuple(entry["waits"]),
        scenes=Scenes(**labels, **read(_SCENES)),
        **read(_SEGMENT),
    )
    components = Gaussian(StateSpace.of(len(frames), config).manifold, **read(_GAUSSIAN))
    hmm, carryover = HMM(components, **read(_CHAIN)), read(_SKILL)["carryover"]
    _check_fit(hmm, segment, carryover, len(frames), s)
    return GaussianSkill(frames, hmm, carryover, segment, config)


def _check_fit(hmm: HMM, segment: Segment, carryover: Array, frames: int, s: int) -> None:
    """Refuse arrays that don't belong together, before they fail in the middle of an episode."""
    states, (demos, steps) = len(hmm.components.mean), segment.gripper.shape
    shapes = [hmm.transitions.shape, segment.poses.shape, carryover.shape]
    manifold, mean = hmm.components.manifold, hmm.components.mean
    parts = zip(manifold.factors, manifold.coordinates, strict=True)
    ones = [norm(mean[:, c]) for factor, c in parts if isinstance(factor, Rotations)]
    ones += [norm(segment.poses[..., 3:]), *(getattr(hmm, key).sum(axis=-1) for key in _CHAIN)]
    expected = [(states, states), (demos, steps, 7), (2, frames, steps)]
    if shapes != expected or not all(np.allclose(values, 1) for values in ones):
        raise ValueError(f"the arrays of skill {s} don't fit together")


def _build(kind: Any, values: Mapping[str, Any]) -> Any:
    """Nested dataclasses from nested dictionaries. Missing options keep their defaults."""
    types = {option.name: option.type for option in fields(kind)}
    return kind(
        **{k: _build(types[k], v) if is_dataclass(types[k]) else v for k, v in values.items()}
    )
