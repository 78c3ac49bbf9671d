"""Errors that are the caller's to fix, and the warning for what the caller should know."""

import warnings
from collections.abc import Collection


class TapasError(Exception):
    """Base of every error that is the caller's to fix. The message says how."""


class DataError(TapasError, ValueError):
    """A demo, pose or observation holds values that can't be used."""


class FileError(TapasError):
    """A file is missing, damaged, ambiguous, or of another kind than expected."""


class ConfigError(TapasError, ValueError):
    """An option has a value that isn't allowed."""


class MissingFrameError(TapasError):
    """A scene lacks a frame that the model uses."""


class MissingDependencyError(TapasError):
    """An optional package or system library isn't installed."""


class TapasWarning(UserWarning):
    """Something was repaired, set aside, or can't be learned from the given demos."""


def warn(message: str) -> None:
    """Issue a `TapasWarning`."""
    warnings.warn(message, TapasWarning, stacklevel=2)


def require_choice(option: str, value: object, choices: Collection[str]) -> None:
    """Raise a `ConfigError` that lists the choices unless `value` is one of them."""
    if not isinstance(value, str) or value not in choices:
        raise ConfigError(f"{option} can't be {value!r}. Choose from: {', '.join(choices)}.")


def require_count(option: str, value: object, low: int = 1, high: int | None = None) -> None:
    """Raise a `ConfigError` unless `value` is an integer from `low` to `high`."""
    if type(value) is not int or value < low or (high is not None and value > high):
        span = f"at least {low}" if high is None else f"from {low} to {high:,}"
        raise ConfigError(f"{option} can't be {value!r}. It must be an integer, {span}.")
