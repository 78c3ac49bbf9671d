"""Keypoints as entries of the model file."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from tapas.vision.config import VisionConfig
from tapas.vision.values import ROUND, Match, Reference

_REFERENCE = ("descriptors", "spots", "edges", "size", "colour")


def pack_keypoints(
    config: VisionConfig, references: Sequence[Reference], seen: Sequence[Mapping[str, Match]]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """An entry for the header, and arrays."""
    entry = {
        "config": asdict(config),
        "references": [
            {"turns": r.turns, "keypoints": {n: p.tolist() for n, p in r.keypoints.items()}}
            for r in references
        ],
        "seen": [{n: _pack_match(m) for n, m in matches.items()} for matches in seen],
    }
    return entry, {
        f"keypoints.{r}.{key}": getattr(reference, key)
        for r, reference in enumerate(references)
        for key in _REFERENCE
    }


def unpack_keypoints(
    entry: Mapping[str, Any], arrays: Mapping[str, Any]
) -> tuple[VisionConfig, tuple[Reference, ...], tuple[Mapping[str, Match], ...]]:
    """The reverse of `pack_keypoints`. Raises a `ValueError` for what can't have come from it."""
    references = tuple(
        Reference(
            keypoints={n: np.array(p, dtype=float) for n, p in stored["keypoints"].items()},
            turns=stored["turns"],
            **{key: arrays[f"keypoints.{r}.{key}"] for key in _REFERENCE},
        )
        for r, stored in enumerate(entry["references"])
    )
    config = VisionConfig(**entry["config"])
    if not references or not all(_is_sound(reference, config) for reference in references):
        raise ValueError("the arrays of a keypoint don't fit together")
    seen = tuple({n: _unpack_match(**m) for n, m in matches.items()} for matches in entry["seen"])
    return config, references, seen


def _pack_match(match: Match) -> dict[str, Any]:
    return vars(match) | {"frame": None if match.frame is None else match.frame.tolist()}


def _unpack_match(frame: list[float] | None, confidence: float, problem: str) -> Match:
    return Match(None if frame is None else np.array(frame, dtype=float), confidence, problem)


def _is_sound(reference: Reference, config: VisionConfig) -> bool:
    vectors = [reference.size, reference.colour, *reference.keypoints.values()]
    tables = [reference.spots, reference.edges]
    return (
        all(np.isfinite(values).all() for values in [*vectors, *tables])
        and all(vector.shape == (3,) for vector in vectors)
        and all(table.shape[1:] == (3,) for table in tables)
        and len(reference.descriptors) == len(reference.spots) > 0
        and np.allclose(np.linalg.norm(reference.descriptors, axis=1), 1, atol=1e-3)
        and bool(len(reference.edges)) == config.refine
        and reference.turns in (ROUND, 1, 2, 4)
    )
