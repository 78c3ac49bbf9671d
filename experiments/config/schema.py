"""Between frozen dataclasses, which hold every key and default, and Hydra's configs."""

import dataclasses
import difflib
import typing
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, TypeVar

from omegaconf import MISSING, DictConfig, OmegaConf
from omegaconf.errors import (
    ConfigAttributeError,
    ConfigKeyError,
    MissingMandatoryValue,
    OmegaConfBaseException,
)

from tapas.errors import ConfigError

T = TypeVar("T")


def schema(cls: type, *, unset: bool = False, derived: bool = False, like: Any = None) -> Any:
    """A twin of a dataclass that Hydra can override: OmegaConf takes frozen to mean read-only.

    Args:
        unset: every default is None, which shows what the user has set.
        derived: keep the fields that the runner fills in.
        like: an instance to take the defaults from, in place of the class.
    """
    hints, twins = typing.get_type_hints(cls), []
    for field in dataclasses.fields(cls):
        if field.metadata.get("derived") and not derived:
            continue
        kind = hints[field.name]
        default = _default(field) if like is None else getattr(like, field.name)
        if dataclasses.is_dataclass(kind):
            instance = None if default is MISSING else default
            kind = schema(typing.cast(type, kind), unset=unset, derived=derived, like=instance)
            default = kind()
        elif unset:
            kind, default = kind | None, None
        twins.append((field.name, kind, _field_with(default)))
    return dataclasses.make_dataclass(cls.__name__, twins)


def instantiate(cls: type[T], values: Mapping[str, Any], prefix: str = "") -> T:
    """Check keys and types, and build the dataclass. `prefix` is its place in the config."""
    try:
        merged = OmegaConf.merge(_template(typing.cast(Any, cls)), dict(values))
        return _construct(cls, OmegaConf.to_container(merged, throw_on_missing=True))
    except OmegaConfBaseException as error:
        raise explain(error, prefix) from None


def text_keys(cls: type, prefix: str = "") -> list[str]:
    """The dotted keys of the fields that hold nothing but text. "names.*" is any entry."""
    keys = []
    for name, kind in typing.get_type_hints(cls).items():
        if dataclasses.is_dataclass(kind):
            keys += text_keys(typing.cast(type, kind), f"{prefix}{name}.")
        elif kind in (str, str | None):
            keys.append(f"{prefix}{name}")
        elif kind == dict[str, str]:
            keys.append(f"{prefix}{name}.*")
    return keys


def explain(error: OmegaConfBaseException, prefix: str = "") -> ConfigError:
    """OmegaConf's complaint in the user's terms."""
    key = f"{prefix}{error.full_key or ''}"
    parent = getattr(error, "parent_node", None)
    if isinstance(error, MissingMandatoryValue):
        return ConfigError(f"{key} is required: add {key}=... to the command.")
    if isinstance(error, ConfigAttributeError | ConfigKeyError) and isinstance(parent, DictConfig):
        return unknown_key(key, (str(name) for name in parent if name != "hydra"))
    reason = str(error).partition("\n")[0].rstrip(".")
    return ConfigError(f"{key or 'The config'} is invalid: {reason}.")


def unknown_key(key: str, siblings: Iterable[str]) -> ConfigError:
    """The error for a mistyped key, with the keys that exist in its place."""
    group, dot, name = key.rpartition(".")
    names = list(siblings)
    if not names:
        return ConfigError(f"There is no key {key}. To add an entry to {group}, write +{key}=...")
    close = difflib.get_close_matches(name, names, n=1)
    hint = f" Did you mean {group}{dot}{close[0]}?" if close else ""
    where = f" under {group}" if group else ""
    return ConfigError(f"There is no key {key}.{hint} The keys{where} are: {', '.join(names)}.")


def flatten(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values by their dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        nested = isinstance(value, Mapping)
        flat |= flatten(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def overlay(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with the nested `changes` on top."""
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = overlay(merged[key], value) if nested else value
    return merged


def without_unset(values: Mapping[str, Any]) -> dict[str, Any]:
    """Nested values without those that are None, and without groups that this leaves empty."""
    pruned = {k: without_unset(v) if isinstance(v, Mapping) else v for k, v in values.items()}
    return {key: value for key, value in pruned.items() if value is not None and value != {}}


@cache
def _template(cls: type) -> DictConfig:
    return OmegaConf.structured(schema(cls, derived=True))


def _default(field: dataclasses.Field[Any]) -> Any:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return MISSING if field.default is dataclasses.MISSING else field.default


def _field_with(default: Any) -> Any:
    if default.__hash__ is None:
        return dataclasses.field(default_factory=lambda: default)
    return dataclasses.field(default=default)


def _construct(kind: Any, value: Any) -> Any:
    if dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        arguments = {name: _construct(hints[name], item) for name, item in value.items()}
        return typing.cast(type, kind)(**arguments)
    return tuple(value) if typing.get_origin(kind) is tuple else value
