"""The objects' poses, as the user supplies them: in a file, or from a function."""

import pkgutil
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tapas import ImportOptions, TapasError
from tapas.arrays import Array
from tapas.demos.scene import load_frames, written_pose
from tapas.envs.real.settings import Options
from tapas.errors import ConfigError, DataError
from tapas.interface import CONTROL_PERIOD

_FURTHEST = 3.0
"""Metres from the base, well beyond the arm's reach."""
_OLDEST = 0.5
"""Seconds after it was asked for at which a reading is too old to steer by."""


@dataclass(frozen=True)
class SuppliedPoses:
    """A source of the objects' poses.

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

    def visible(self) -> dict[str, Array]:
        """Those that are sound just now. A tracker that fails in mid-motion has only lost sight."""
        frames = {}
        with suppress(Exception):
            for name, value in self.source().items():
                with suppress(TapasError):
                    frames[str(name)] = self._checked(name, value)
        return frames

    def _checked(self, name: str, value: Any) -> Array:
        what = f"{self.name}: frame {name!r}"
        frame = written_pose(value, what, ImportOptions(), position_only=True)
        if (distance := np.linalg.norm(frame[:3])) > _FURTHEST:
            raise DataError(f"{what} is {distance:.0f} m from the base. Positions are in metres.")
        return frame


class Watch:
    """Asks a source again and again in a thread, so that a slow one can't hold up the arm."""

    def __init__(self, supplied: SuppliedPoses, first: dict[str, Array]) -> None:
        self._latest, self._ended = (time.monotonic(), first), threading.Event()
        self._thread = threading.Thread(target=self._run, args=[supplied], daemon=True)
        self._thread.start()

    def frames(self) -> dict[str, Array]:
        """The latest poses, or none if those are old. Doesn't wait."""
        asked, frames = self._latest
        return dict(frames) if time.monotonic() - asked < _OLDEST else {}

    def close(self) -> None:
        """Stop asking, and wait for the last answer: a source needn't serve two callers at once."""
        self._ended.set()
        self._thread.join()

    def _run(self, supplied: SuppliedPoses) -> None:
        while not self._ended.is_set():
            asked = time.monotonic()
            self._latest = asked, supplied.visible()
            self._ended.wait(asked + CONTROL_PERIOD - time.monotonic())
