"""Telling the user what was repaired or set aside."""

import warnings

from tapas.errors import TapasWarning


def warn(message: str) -> None:
    """Issue a `TapasWarning`."""
    warnings.warn(message, TapasWarning, stacklevel=2)
