"""Errors that are the caller's to fix, and the warning for what the caller should know."""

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


def require_choice(option: str, value: object, choices: Collection[str]) -> None:
    """Raise a `ConfigError` that lists the choices unless `value` is one of them."""
    if not isinstance(value, str) or value not in choices:
        raise ConfigError(f"{option} can't be {value!r}. Choose from: {', '.join(choices)}.")
