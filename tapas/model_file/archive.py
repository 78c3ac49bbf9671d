"""Writing a model's skills, and reading them from a file of any format version."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, is_dataclass
from typing import Any

import numpy as np

from tapas.arrays import norm
from tapas.config import Config
from tapas.errors import FileError
from tapas.geometry.manifolds import Rotations
from tapas.mixture.gaussian import Gaussian
from tapas.mixture.hmm import HMM
from tapas.model_file import format_1
from tapas.model_file.predictors import named, pack_predictor, unpack_predictor
from tapas.model_file.products import pack_product, unpack_product
from tapas.skills.frames import Frame
from tapas.skills.scenes import Scenes
from tapas.skills.segment import Segment
from tapas.skills.skill import Skill
from tapas.skills.tphmm.gaussian_skill import GaussianSkill
from tapas.skills.tphmm.mode_model import ModeModel
from tapas.skills.tphmm.product_model import ProductModel
from tapas.skills.tphmm.state_space import StateSpace
from tapas.storage import PathLike, write_archive

FORMAT_VERSION = 2

_GAUSSIAN = ("mean", "covariance")
_CHAIN = ("priors", "initial", "transitions")
_SEGMENT = ("poses", "gripper", "demos", "spans", "closed", "lead", "held")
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
        entry, own = _pack_skill(skill)
        entries.append(entry)
        arrays |= {f"{s}.{key}": value for key, value in own.items() if value is not None}
    header = {"config": asdict(config), "skills": entries}
    if keypoints is not None:
        header["keypoints"], own = keypoints
        arrays |= own
    write_archive(path, "model", FORMAT_VERSION, header, arrays)


def unpack_model(
    header: Mapping[str, Any], arrays: Mapping[str, Any]
) -> tuple[list[Skill], Config]:
    """The skills and the configuration in an open file. Damage raises a `ValueError`."""
    skills: list[Skill] = []
    for s, entry in enumerate(header["skills"]):
        try:
            skills.append(_unpack_skill(entry, named(arrays, f"{s}."), header["version"]))
        except ValueError as error:
            raise ValueError(f"skill {s}: {error}") from error
    return skills, _build(Config, header["config"])


def _pack_skill(skill: GaussianSkill) -> tuple[dict[str, Any], dict[str, Any]]:
    segment = skill.segment
    entry = {
        "kind": "gaussian",
        "config": asdict(skill.config),
        "frames": [asdict(frame) for frame in skill.parameters],
        "duration": segment.duration,
        "waits": segment.waits,
        "pauses": segment.pauses,
        "scenes": {key: getattr(segment.scenes, key) for key in _SCENE_LABELS},
        "modes": len(skill.modes),
        "alike": skill.alike,
    }
    arrays = _fields(segment, _SEGMENT) | _fields(segment.scenes, _SCENES)
    for m, mode in enumerate(skill.modes):
        own = _fields(mode.hmm.components, _GAUSSIAN) | _fields(mode.hmm, _CHAIN)
        own |= (
            pack_product(mode) if isinstance(mode, ProductModel) else pack_predictor(mode.predictor)
        )
        arrays |= {_prefix(m) + key: value for key, value in own.items()}
    return entry, arrays


def _fields(owner: object, keys: Sequence[str]) -> dict[str, Any]:
    return {key: getattr(owner, key) for key in keys}


def _prefix(mode: int) -> str:
    """The first mode's arrays are named as those of a skill in format 1."""
    return f"mode_{mode}." if mode else ""


def _unpack_skill(entry: Mapping[str, Any], arrays: dict[str, Any], version: int) -> GaussianSkill:
    if entry["kind"] != "gaussian":
        raise ValueError(f"its kind {entry['kind']!r} is unknown")
    if not all(np.isfinite(value).all() for value in arrays.values() if value.dtype.kind == "f"):
        raise ValueError("it holds values that are not finite")
    if version == 1:
        entry, arrays = format_1.completed(entry, arrays)
    arrays = {"lead": None, "held": None} | arrays
    config = _build(Config, entry["config"])
    frames = tuple(
        Frame(**{**frame, "usual": tuple(frame["usual"]), "among": tuple(frame["among"])})
        for frame in entry["frames"]
    )
    labels: dict[str, Any] = {key: tuple(entry["scenes"][key]) for key in _SCENE_LABELS}
    segment = Segment(
        duration=entry["duration"],
        waits=tuple(entry["waits"]),
        pauses=tuple(entry["pauses"]),
        scenes=Scenes(**labels, **{key: arrays[key] for key in _SCENES}),
        **{key: arrays[key] for key in _SEGMENT},
    )
    space = StateSpace.of(len(frames), config)
    modes: list[ModeModel | ProductModel] = []
    for own in [named(arrays, _prefix(m)) for m in range(entry["modes"])]:
        components = Gaussian(space.manifold, **{key: own[key] for key in _GAUSSIAN})
        hmm = HMM(components, **{key: own[key] for key in _CHAIN})
        _check_fit(hmm, segment)
        if version == 1:
            own = pack_predictor(format_1.predictor(hmm, own["carryover"], frames, segment, config))
        if config.mixture.order == "multiply_first":
            modes.append(unpack_product(own, frames, hmm, config))
        else:
            modes.append(ModeModel(frames, hmm, unpack_predictor(own, space), config))
    if not modes:
        raise ValueError("it has no mode")
    return GaussianSkill(tuple(modes), segment, tuple(entry["alike"]))


def _check_fit(hmm: HMM, segment: Segment) -> None:
    """Refuse arrays that don't belong together, before they fail in the middle of an episode."""
    manifold, mean, covariance = (getattr(hmm.components, k) for k in ("manifold", *_GAUSSIAN))
    states, (demos, steps) = len(mean), segment.gripper.shape
    shapes = [hmm.transitions.shape, covariance.shape, segment.poses.shape, segment.closed.shape]
    expected = [(states, states), (states, manifold.dim, manifold.dim), (demos, steps, 7), (steps,)]
    parts = zip(manifold.factors, manifold.coordinates, strict=True)
    ones = [norm(mean[:, c]) for factor, c in parts if isinstance(factor, Rotations)]
    ones += [norm(segment.poses[..., 3:]), *(getattr(hmm, key).sum(axis=-1) for key in _CHAIN)]
    if shapes != expected or not all(np.allclose(values, 1) for values in ones):
        raise ValueError("its arrays don't fit together")
    np.linalg.cholesky(covariance)


def _build(kind: Any, values: Mapping[str, Any]) -> Any:
    """Nested dataclasses from nested dictionaries. Missing options keep their defaults."""
    types = {option.name: option.type for option in fields(kind)}
    return kind(
        **{k: _build(types[k], v) if is_dataclass(types[k]) else v for k, v in values.items()}
    )
