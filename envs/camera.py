"""Environments with calibrated RGB-D cameras."""

from typing import Protocol, runtime_checkable

from tapas.geometry.camera import RGBDImage

__all__ = ["Capturable", "RGBDImage"]


@runtime_checkable
class Capturable(Protocol):
    """An environment that can take RGB-D images."""

    def capture(self) -> dict[str, RGBDImage]:
        """The present scene by camera name, or a `TapasError` that says why not.

        No time passes, and the episode goes on as it would have without the call.
        """
