"""The objects' poses, as the user supplies them: in a file, or from a function."""

import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tapas import ImportOptions
from tapas.arrays import Array
from tapas.demos.scene import load_frames, written_pose
from tapas.envs.real.settings import Options
from tapas.errors import ConfigError, DataError

_FURTHEST = 3.0
"""Metres from the base, well beyond the arm's reach."""


@dataclass(frozen=True)
class SuppliedPoses:
    """A source that is asked once for each scene.

    Attributes:
        required: the frames that it must give.
    """

    name: str
    source: Callable[[], Any]
    required: Sequence[str]

    @classmethod
    def of(cls, options: Options, required: Sequence[str]) -> "SuppliedPoses | None":
        """The source that the options name, if any."""
        if options.poses is not None:
            source = partial(load_frames, Path(options.poses).expanduser(), required)
            return cls(options.poses, source, required)
        if options.pose_function is None:
            return None
        option = f"env.options.pose_function={options.pose_function}"
        try:
            function = pkgutil.resolve_name(options.pose_function)
        except (ImportError, AttributeError, ValueError) as error:
            raise ConfigError(
                f"{option} can't be imported: {error}. Is it on PYTHONPATH?"
            ) from None
        if not callable(function):
            raise ConfigError(f"{option} is not a function.")
        return cls(f"{options.pose_function}()", function, required)

    def read(self) -> dict[str, Array]:
        """Poses (7,) or positions (3,) by name, in the base's frame."""
        given = self.source()
        if not isinstance(given, Mapping):
            raise DataError(f"{self.name} gave {given!r}. It must map names to poses.")
        if missing := [name for name in self.required if name not in given]:
            raise DataError(
                f"{self.name} lacks {', '.join(missing)}. The task needs the frames: "
                f"{', '.join(self.required)} (task.real.frames)."
            )
        return {str(name): self._checked(name, value) for name, value in given.items()}

    def _checked(self, name: str, value: Any) -> Array:
        what = f"{self.name}: frame {name!r}"
        frame = written_pose(value, what, ImportOptions(), position_only=True)
        if (distance := np.linalg.norm(frame[:3])) > _FURTHEST:
            raise DataError(f"{what} is {distance:.0f} m from the base. Positions are in metres.")
        return frame
