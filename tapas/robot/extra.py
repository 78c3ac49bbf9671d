"""The packages of the `robot` extra, imported when they are first needed."""

import importlib
from functools import cache
from typing import Any

from tapas.errors import MissingDependencyError


@cache
def import_extra(name: str) -> Any:
    """Pinocchio, or coal, its collision library."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise MissingDependencyError(
            f"A robot model needs {name} ({error}). In the checkout, run: pip install '.[robot]'"
        ) from None
