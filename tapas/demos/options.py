"""What a recording can't say about itself."""

import math
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from tapas.errors import ConfigError, require_choice
from tapas.geometry.symmetry import parse_symmetry
from tapas.validation import checked_pose

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
RADIANS = {"rad": 1.0, "deg": math.pi / 180}
NORMALISED = "normalised"
"""LeRobot's motor values, from -100 to 100 over each joint's range."""

_CHOICES = {
    "length_unit": tuple(METRES),
    "time_unit": tuple(SECONDS),
    "angle_unit": (*RADIANS, NORMALISED),
    "quaternion_order": ("wxyz", "xyzw"),
    "gripper_open": ("high", "low"),
}


@dataclass(frozen=True)
class ImportOptions:
    """How to read a recording. Whatever is left out is taken from the file.

    A *source* is the name of a column, key or topic, the prefix that some columns share, a part of
    a wide key (`object:0:7` is its values 0 to 6, `actions:6` is one value), or a list of these.

    Attributes:
        columns: sources for "time", "pose", "position", "orientation", "joints", "gripper",
            "command" (the controller's target pose) and "width", or for one standard column, such
            as "cup.qw". A gripper of "none" is always open; a command or width of "none" is not
            read.
        frames: each frame's source: a position, then an orientation if there is one. "none"
            leaves a frame out.
        symmetries: declared symmetries by frame name, such as "z", "z4" or "cube".
        length_unit: "m", "cm", "mm" or "in".
        time_unit: "s", "ms", "us" or "ns".
        angle_unit: "rad" or "deg"; for joints also "normalised", LeRobot's -100 to 100.
        rate: samples per second. It replaces the file's own times.
        quaternion_order: "wxyz" or "xyzw", for quaternions whose parts have no labels.
        rotation: what three orientation values are: "rotvec", "rpy", or an Euler sequence such as
            "xyz" (fixed axes) or "ZYX" (moving axes).
        gripper_open: whether the gripper's "high" or "low" values mean open.
        gripper_threshold: the value between open and closed, in the file's own unit.
        subset: a pattern for file names, a robomimic filter key, a LeRobot task, or an RLBench
            variation.
        limit: read only this many demos, the first ones.
        encoding: that of text files, such as "cp1250".
        urdf: the arm's description. The hand's pose then comes from the joint angles.
        tip: the link of the URDF, or the frame of a bag's /tf, that is the hand.
        tool: the hand's pose, or only its position, in the frame of the URDF's tip.
        base: the pose, or only the position, of the URDF's root among the objects.
        cameras: whose first images are read. By default all; `[]` reads none.
    """

    columns: dict[str, Any] = field(default_factory=dict)
    frames: dict[str, Any] = field(default_factory=dict)
    symmetries: dict[str, str] = field(default_factory=dict)
    length_unit: str | None = None
    time_unit: str | None = None
    angle_unit: str | None = None
    rate: float | None = None
    quaternion_order: str | None = None
    rotation: str | None = None
    gripper_open: str | None = None
    gripper_threshold: float | None = None
    subset: str | None = None
    limit: int | None = None
    encoding: str | None = None
    urdf: str | None = None
    tip: str | None = None
    tool: list[float] | None = None
    base: list[float] | None = None
    cameras: list[str] | None = None

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if getattr(self, option) is not None:
                require_choice(option, getattr(self, option), choices)
        for option in ("columns", "frames", "symmetries"):
            _require_names(option, getattr(self, option))
        for declaration in self.symmetries.values():
            parse_symmetry(declaration)
        _require_rotation(self.rotation)
        _require_encoding(self.encoding)
        _require_cameras(self.cameras)
        for option in ("tool", "base"):
            if (offset := getattr(self, option)) is not None:
                checked_pose(offset, option, position_only=True)
        for option in ("urdf", "tip"):
            if not isinstance(value := getattr(self, option), str | os.PathLike | None):
                raise ConfigError(f"{option} can't be {value!r}. It must be a name.")
        if self.rate is not None and not (_is_number(self.rate) and self.rate > 0):
            raise ConfigError(f"rate can't be {self.rate!r}. It is samples per second, above 0.")
        if self.gripper_threshold is not None and not _is_number(self.gripper_threshold):
            raise ConfigError(f"gripper_threshold can't be {self.gripper_threshold!r}: no number.")
        if self.limit is not None and not (isinstance(self.limit, int) and self.limit > 0):
            raise ConfigError(f"limit can't be {self.limit!r}. It must be an integer above 0.")


def completed(options: ImportOptions, **known: Any) -> ImportOptions:
    """The options, with what a format is known to do wherever the user said nothing."""
    return replace(options, **{k: v for k, v in known.items() if getattr(options, k) is None})


def spell(option: str, value: object) -> str:
    """An option as it is typed in Python and on the command line. "frames.cup" is one entry."""
    group, _, key = option.partition(".")
    typed = f"[{','.join(map(_typed, value))}]" if isinstance(value, list) else _typed(value)
    if key:
        line = shlex.quote(f"+demos.{option.replace(' ', '_')}={typed}")
        return f"ImportOptions({group}={ {key: value}!r}) or {line}"
    return f"ImportOptions({option}={value!r}) or {shlex.quote(f'demos.{option}={typed}')}"


def _typed(value: object) -> str:
    """A command line's grammar takes only some characters without quotes."""
    return str(value) if re.fullmatch(r"[\w./:*+-]+", str(value), re.A) else f'"{value}"'


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _require_names(option: str, entries: object) -> None:
    if not isinstance(entries, Mapping) or not all(isinstance(key, str) and key for key in entries):
        raise ConfigError(
            f"{option} can't be {entries!r}. It must be a mapping with names as keys."
        )


def _require_cameras(cameras: Any) -> None:
    is_list = isinstance(cameras, Sequence) and not isinstance(cameras, str)
    if cameras is not None and not (is_list and all(isinstance(c, str) for c in cameras)):
        raise ConfigError(f"cameras can't be {cameras!r}. It must be a list of names, or [].")


def _require_encoding(encoding: Any) -> None:
    try:
        "x".encode("ascii" if encoding is None else encoding)
    except (LookupError, TypeError, ValueError):
        raise ConfigError(
            f"encoding can't be {encoding!r}. Give one such as utf-8, cp1250 or shift_jis."
        ) from None


def _require_rotation(rotation: object) -> None:
    sequence = r"(?!.*(.)\1)([xyz]{3}|[XYZ]{3})"
    if rotation not in (None, "rotvec", "rpy") and not re.fullmatch(sequence, str(rotation)):
        raise ConfigError(
            f"rotation can't be {rotation!r}. Choose from: rotvec, rpy, or an Euler sequence such "
            "as xyz (fixed axes) or ZYX (moving axes)."
        )
