"""Environments with calibrated RGB-D cameras."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from tapas.envs.options import is_list, require
from tapas.errors import require_choice
from tapas.geometry.camera import RGBDImage

__all__ = ["Capturable", "RGBDImage"]


@runtime_checkable
class Capturable(Protocol):
    """An environment that can take RGB-D images."""

    def capture(self) -> dict[str, RGBDImage]:
        """The present scene by camera name, or a `TapasError` that says why not.

        No time passes, and the episode goes on as it would have without the call.
        """


def require_cameras(names: Sequence[str], known: Sequence[str]) -> None:
    """Check `env.options.cameras`."""
    valid = is_list(names, str) and 0 < len(set(names)) == len(names)
    require(valid, "env.options.cameras", names, f"a list of different cameras of {list(known)}")
    for name in names:
        require_choice("A camera of env.options.cameras", name, known)
