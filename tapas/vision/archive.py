"""Keypoints as entries of the model file."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from tapas.vision.config import VisionConfig
from tapas.vision.format_1.outline import Outline
from tapas.vision.objects.cloud import Cloud
from tapas.vision.objects.shape import Shape
from tapas.vision.values import ROUND, Match, Reference

_CLOUD = {"points": (None, 3), "colours": (None, 4), "spacing": (None,), "noise": (None,)}
_SHAPE = {"places": (None, 4), "bounds": (2, 3)}
_OUTLINE = {"spots": (None, 3), "edges": (None, 3), "size": (3,), "colour": (3,)}
"""The arrays of each kind of reference, with their shapes. None stands for any length but zero."""


def pack_keypoints(
    config: VisionConfig, references: Sequence[Reference], seen: Sequence[Mapping[str, Match]]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """An entry for the header, and arrays."""
    packed = [_pack_reference(reference) for reference in references]
    entry = {
        "config": asdict(config),
        "references": [own for own, _ in packed],
        "seen": [{n: _pack_match(m) for n, m in matches.items()} for matches in seen],
    }
    return entry, {
        f"keypoints.{r}.{key}": values
        for r, (_, arrays) in enumerate(packed)
        for key, values in arrays.items()
    }


def unpack_keypoints(
    entry: Mapping[str, Any], arrays: Mapping[str, Any]
) -> tuple[VisionConfig, tuple[Reference, ...], tuple[Mapping[str, Match], ...]]:
    """The reverse of `pack_keypoints`. Raises a `ValueError` for what can't have come from it."""
    config = VisionConfig(**entry["config"])
    references = tuple(
        _unpack_reference(stored, arrays, f"keypoints.{r}.", config)
        for r, stored in enumerate(entry["references"])
    )
    _require(len({type(reference) for reference in references}) == 1)
    seen = tuple({n: _unpack_match(**m) for n, m in matches.items()} for matches in entry["seen"])
    return config, references, seen


def _pack_reference(reference: Reference) -> tuple[dict[str, Any], dict[str, Any]]:
    keypoints = {name: point.tolist() for name, point in reference.keypoints.items()}
    entry: dict[str, Any] = {"turns": reference.turns, "keypoints": keypoints}
    arrays: dict[str, Any] = {"descriptors": reference.descriptors}
    if isinstance(reference, Shape):
        entry |= {"shown": reference.shown, "carries": dict(reference.carries)}
        arrays |= {key: getattr(reference.cloud, key) for key in _CLOUD}
        arrays |= {key: getattr(reference, key) for key in _SHAPE}
    elif isinstance(reference, Outline):
        arrays |= {key: getattr(reference, key) for key in _OUTLINE}
    return entry, arrays


def _unpack_reference(
    stored: Mapping[str, Any], arrays: Mapping[str, Any], prefix: str, config: VisionConfig
) -> Reference:
    def read(shapes: Mapping[str, tuple[int | None, ...]]) -> dict[str, Any]:
        return {key: _checked(arrays[prefix + key], shape) for key, shape in shapes.items()}

    keypoints = {n: _checked(np.array(p, float), (3,)) for n, p in stored["keypoints"].items()}
    descriptors, turns = _checked(arrays[f"{prefix}descriptors"], (None, None)), stored["turns"]
    _require(turns in (ROUND, 1, 2, 4))
    _require(np.allclose(np.linalg.norm(descriptors, axis=1), 1, atol=1e-3))
    if not config.refine:
        return Reference(keypoints, descriptors, turns)
    if "shown" not in stored:
        outline = Outline(keypoints, descriptors, turns, **read(_OUTLINE))
        _require(len(outline.spots) == len(descriptors))
        return outline
    cloud = Cloud(**read(_CLOUD))
    _require({len(getattr(cloud, key)) for key in _CLOUD} == {len(cloud)})
    _require(cloud.spacing.min() > 0)
    _require(0 < stored["shown"] <= 1)
    carries = dict(stored["carries"])
    return Shape(
        keypoints, descriptors, turns, cloud, stored["shown"], **read(_SHAPE), carries=carries
    )


def _checked(values: Any, shape: tuple[int | None, ...]) -> Any:
    _require(values.ndim == len(shape) and values.size > 0 and np.isfinite(values).all())
    _require(all(wanted in (None, n) for wanted, n in zip(shape, values.shape, strict=True)))
    return values


def _require(is_sound: object) -> None:
    if not is_sound:
        raise ValueError("the arrays of a keypoint don't fit together")


def _pack_match(match: Match) -> dict[str, Any]:
    frame = None if match.frame is None else match.frame.tolist()
    return {"frame": frame, "confidence": match.confidence, "problem": match.problem}


def _unpack_match(frame: list[float] | None, confidence: float, problem: str) -> Match:
    return Match(None if frame is None else np.array(frame, dtype=float), confidence, problem)
