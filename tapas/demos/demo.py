"""One recorded demonstration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array
from tapas.errors import DataError
from tapas.geometry.camera import RGBDImage, checked_images
from tapas.geometry.symmetry import parse_symmetry
from tapas.validation import checked_numbers, checked_poses

_OVERLAP = 0.01
"""Metres by which shut fingers may read below zero, from noise or a calibration."""


@dataclass(frozen=True, eq=False, init=False)
class Demo:
    """What a recorder saw, at any rate. Metres, seconds, world frame, wxyz.

    Attributes:
        time: (T,), increasing.
        pose: (T, 7), the end effector.
        gripper: (T,), the opening in [0, 1], commanded or measured. If left out, it is `width`,
            or else always open.
        frames: candidate frames by name, each (7,) or (T, 7); (3,) or (T, 3) if only the
            position is known.
        symmetries: declared symmetries by frame name, such as "z", "z4" or "cube".
        name: what messages call this demo, such as the name of its file.
        images: by camera name, what the scene looked like before the demo began.
        command: (T, 7), the last pose that the controller was asked for, if that is known.
        width: (T,), metres between the fingers, if measured. `gripper` is then the command.
        left_out: the signals in its file that look like poses, but were not read.
        unread_images: by camera name, why the pictures in its file are not among `images`.
    """

    time: Array
    pose: Array
    gripper: Array
    frames: Mapping[str, Array]
    symmetries: Mapping[str, str]
    name: str
    images: Mapping[str, RGBDImage]
    command: Array | None
    width: Array | None
    left_out: tuple[str, ...]
    unread_images: Mapping[str, str]

    def __init__(
        self,
        time: ArrayLike,
        pose: ArrayLike,
        gripper: ArrayLike | None = None,
        frames: Mapping[str, ArrayLike] | None = None,
        symmetries: Mapping[str, str] | None = None,
        name: str = "",
        images: Mapping[str, RGBDImage] | None = None,
        command: ArrayLike | None = None,
        width: ArrayLike | None = None,
        left_out: Sequence[str] = (),
        unread_images: Mapping[str, str] | None = None,
    ) -> None:
        prefix = f"{name}: " if name else ""
        times = _checked_time(time, f"{prefix}time")
        poses = checked_poses(pose, f"{prefix}pose")
        _require_shape(poses, (len(times), 7), f"{prefix}pose")
        checked_frames = _checked_frames(frames or {}, len(times), prefix)
        widths = _checked_width(width, len(times), f"{prefix}width")
        if gripper is None and widths is not None:
            gripper = widths.clip(0, 1)
        vars(self).update(
            time=times,
            pose=poses,
            gripper=_checked_gripper(gripper, len(times), f"{prefix}gripper"),
            frames=checked_frames,
            symmetries=_checked_symmetries(symmetries or {}, checked_frames, prefix),
            name=name,
            images=checked_images({} if images is None else images, f"{prefix}images"),
            command=_checked_command(command, len(times), f"{prefix}command"),
            width=widths,
            left_out=tuple(map(str, left_out)),
            unread_images=dict(unread_images or {}),
        )

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last."""
        return float(self.time[-1] - self.time[0])

    def frames_at(self, index: int) -> dict[str, Array]:
        """Every frame as it was at one sample."""
        return {name: f if f.ndim == 1 else f[index] for name, f in self.frames.items()}

    def __repr__(self) -> str:
        size = f"{len(self.time)} samples, {self.duration:.1f} s"
        return f"Demo({self.name!r}, {size}, frames={list(self.frames)})"


def _checked_time(values: ArrayLike, what: str) -> Array:
    time = checked_numbers(values, what)
    if time.ndim != 1 or len(time) < 2:
        raise DataError(f"{what} has shape {time.shape}. It must be (T,), with T at least 2.")
    stalled = np.flatnonzero(np.diff(time) <= 0)
    if len(stalled):
        row = stalled[0] + 1
        raise DataError(
            f"{what}, row {row}: {time[row]} s follows {time[row - 1]} s. Time must increase."
        )
    return time


def _checked_gripper(values: ArrayLike | None, length: int, what: str) -> Array:
    gripper = checked_numbers(np.ones(length) if values is None else values, what)
    _require_shape(gripper, (length,), what)
    outside = np.flatnonzero(np.abs(gripper - 0.5) > 0.5 + 1e-6)
    if len(outside):
        raise DataError(
            f"{what}, row {outside[0]}: {gripper[outside[0]]:g} is outside [0, 1]. "
            "Scale the opening so that 0 is closed and 1 is open."
        )
    return gripper


def _checked_command(values: ArrayLike | None, length: int, what: str) -> Array | None:
    if values is None:
        return None
    command = checked_poses(values, what)
    _require_shape(command, (length, 7), what)
    return command


def _checked_width(values: ArrayLike | None, length: int, what: str) -> Array | None:
    if values is None:
        return None
    width = checked_numbers(values, what)
    _require_shape(width, (length,), what)
    if width.max() > 1:
        raise DataError(f"{what} reaches {width.max():g}. Give it in metres.")
    if width.min() < -_OVERLAP:
        raise DataError(
            f"{what}, row {width.argmin()}: {width.min():g} is negative. "
            "Give the distance between the fingers."
        )
    return width


def _checked_frames(frames: Mapping[str, ArrayLike], length: int, prefix: str) -> dict[str, Array]:
    if not isinstance(frames, Mapping):
        raise DataError(f"{prefix}frames must map names to poses, such as {{'cup': pose}}.")
    checked = {}
    for name, values in frames.items():
        if not isinstance(name, str) or not name:
            raise DataError(f"{prefix}a frame's name must be a non-empty string, not {name!r}.")
        what = f"{prefix}frame {name!r}"
        checked[name] = frame = checked_poses(values, what, position_only=True)
        if frame.ndim == 2:
            _require_shape(frame, (length, frame.shape[1]), what)
    return checked


def _checked_symmetries(
    symmetries: Mapping[str, str], frames: Mapping[str, Array], prefix: str
) -> dict[str, str]:
    for name, declaration in symmetries.items():
        if name not in frames:
            raise DataError(
                f"{prefix}a symmetry is declared for {name!r}, which is not a frame. "
                f"The frames are: {', '.join(frames) or 'none'}."
            )
        parse_symmetry(declaration)
    return dict(symmetries)


def _require_shape(array: Array, shape: tuple[int, ...], what: str) -> None:
    if array.shape != shape:
        raise DataError(f"{what} has shape {array.shape}, but the demo's time needs {shape}.")
