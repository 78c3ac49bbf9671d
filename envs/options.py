"""Checks on the plain values that an environment's factory is given."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any, TypeVar

from tapas.errors import ConfigError, require_choice
from tapas.geometry.symmetry import parse_symmetry

T = TypeVar("T")


def from_mapping(kind: type[T], values: Mapping[str, Any], where: str) -> T:
    """A dataclass from plain values. `where` is their place in the config, for messages."""
    require(isinstance(values, Mapping), where, values, "a mapping of keys to values")
    entries = fields(kind)  # type: ignore[arg-type]
    for key in values:
        require_choice(f"A key of {where}", key, [entry.name for entry in entries])
    for entry in entries:
        if entry.default is entry.default_factory is MISSING and entry.name not in values:
            raise ConfigError(f"{where}.{entry.name} is missing.")
    return kind(**values)


def require(valid: bool, option: str, value: object, wanted: str) -> None:
    """Raise a `ConfigError` that says what is `wanted`, unless the value is `valid`."""
    if not valid:
        raise ConfigError(f"{option} can't be {value!r}. It must be {wanted}.")


def is_list(values: Any, kind: type) -> bool:
    """Whether all entries of a list are of exactly this type."""
    return isinstance(values, list | tuple) and all(type(value) is kind for value in values)


def are_numbers(values: Any, count: int) -> bool:
    """Whether a list has so many finite numbers, and nothing else."""
    return (
        isinstance(values, list | tuple)
        and len(values) == count
        and all(type(value) is not bool and isinstance(value, int | float) for value in values)
        and all(map(math.isfinite, values))
    )


def require_scene(
    section: str, frames: Sequence[str], symmetries: Mapping[str, str], horizon: int
) -> None:
    """Check the keys that describe a task's objects and length in its `section`."""
    names = is_list(frames, str) and len(set(frames)) == len(frames)
    require(names, f"{section}.frames", frames, "a list of different object names")
    mapping = isinstance(symmetries, Mapping)
    require(mapping, f"{section}.symmetries", symmetries, "a mapping, as in {cup: z}")
    for frame, declaration in symmetries.items():
        require_choice(f"A key of {section}.symmetries", frame, frames)
        parse_symmetry(str(declaration))
    steps = type(horizon) is int and horizon > 0
    require(steps, f"{section}.horizon", horizon, "a positive integer")
