"""A skill's predictor as named arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tapas.arrays import norm
from tapas.skills.approach import Approach
from tapas.skills.grip import Grip
from tapas.skills.outcome import Outcome
from tapas.skills.tphmm.conditioning import Shares
from tapas.skills.tphmm.goal import Goal
from tapas.skills.tphmm.marginals import Marginals
from tapas.skills.tphmm.predictor import Predictor
from tapas.skills.tphmm.state_space import StateSpace

_PLAIN = (
    "gripper",
    "speeds",
    "lag",
    "lead",
    "duration",
    "waits",
    "pauses",
    "demos",
    "starts",
    "free_turn",
    "shown_turn",
    "is_pieced",
    "length",
)


def named(arrays: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """The arrays whose names begin with `prefix`, by the rest of their names."""
    return {key.removeprefix(prefix): arrays[key] for key in arrays if key.startswith(prefix)}


def pack_predictor(predictor: Predictor) -> dict[str, Any]:
    """Every value, by a dotted name. What is None is left out."""
    arrays = {f"predictor.{key}": getattr(predictor, key) for key in _PLAIN}
    for f, own in enumerate(predictor.marginals):
        arrays |= {f"marginals.{f}.mean": own.mean, f"marginals.{f}.precision": own.precision}
    for name in ("shares", "goal", "approach", "grip", "outcome"):
        if (part := getattr(predictor, name)) is not None:
            arrays |= {f"{name}.{key}": value for key, value in vars(part).items()}
    return {key: np.asarray(value) for key, value in arrays.items() if value is not None}


def unpack_predictor(arrays: Mapping[str, Any], space: StateSpace) -> Predictor:
    """The reverse of `pack_predictor`. Raises a `ValueError` for what can't have come from it."""

    def group(name: str) -> dict[str, Any]:
        return {
            key: value if value.ndim else value.item()
            for key, value in named(arrays, f"{name}.").items()
        }

    _require_shapes(arrays, space)
    plain, goal, approach, grip = map(group, ("predictor", "goal", "approach", "grip"))
    plain |= {
        "lag": plain.get("lag"),
        "lead": plain.get("lead"),
        "waits": tuple(plain["waits"].tolist()),
    }
    predictor = Predictor(
        tuple(
            Marginals(manifold, **group(f"marginals.{f}"), is_position=f == 0)
            for f, manifold in enumerate(space.local.factors)
        ),
        Shares(**group("shares")),
        Goal(**goal) if goal else None,
        approach=Approach(**approach) if approach else None,
        grip=Grip(**grip) if grip else None,
        outcome=Outcome(**outcome) if (outcome := group("outcome")) else None,
        **plain,
    )
    _require_sound(predictor)
    return predictor


def _require_shapes(arrays: Mapping[str, Any], space: StateSpace) -> None:
    frames, steps = space.frames, len(arrays["predictor.gripper"])
    shapes: dict[str, tuple[int, ...]] = {
        "predictor.speeds": (steps, space.shared.size - 2),
        "predictor.lag": (steps,),
        "predictor.lead": (steps, 3),
        "predictor.waits": (2,),
        "predictor.starts": (frames, len(arrays["predictor.demos"]), 7),
        "shares.start": (2, frames, steps),
        "shares.end": (frames, steps),
        "goal.points": (frames, 3),
        "goal.weights": (frames, 3),
        "goal.covariance": (3, 3),
        "approach.centre": (3,),
        "approach.entry": (7,),
        "grip.usual": (2, 7),
        "grip.gain": (2,),
    }
    for f, manifold in enumerate(space.local.factors):
        shapes[f"marginals.{f}.mean"] = frames, steps, manifold.size
        shapes[f"marginals.{f}.precision"] = frames, steps, manifold.dim, manifold.dim
    for key, shape in shapes.items():
        if key in arrays and arrays[key].shape != shape:
            raise ValueError(f"{key} has shape {arrays[key].shape}, not {shape}")


def _require_sound(predictor: Predictor) -> None:
    ones = [norm(predictor.marginals[1].mean), predictor.shares.start[..., 0]]
    if (goal := predictor.goal) is not None:
        ones += [goal.weights.sum(axis=0), np.array(goal.base in range(len(goal.points)))]
    if predictor.duration <= 0 or not all(np.allclose(values, 1) for values in ones):
        raise ValueError("its predictor's arrays don't fit together")
    for own in predictor.marginals:
        np.linalg.cholesky(own.precision.sum(axis=0))
