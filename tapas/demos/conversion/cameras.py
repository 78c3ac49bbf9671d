"""The images that a demo begins with. A camera that can't be used costs only its own image."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array, norm
from tapas.demos import limits
from tapas.demos.options import spell
from tapas.demos.remarks import remark, shorten
from tapas.errors import ConfigError, FileError, TapasError
from tapas.geometry import pose, quaternion
from tapas.geometry.camera import RGBDImage

LONGEST_TOOL = 0.3
"""Metres between two points that both count as the hand, such as a flange and its fingertips."""
FURTHEST_DEPTH = 25.0
"""Metres. What lies beyond is a sensor's largest value, or a renderer's far plane."""
_DAMAGE = (OSError, RuntimeError, ValueError, TypeError, LookupError, ArithmeticError)


@dataclass(frozen=True, eq=False)
class Cameras:
    """The cameras that a reader found in one demo. Nothing is decoded until it is asked for.

    Attributes:
        readers: by name, what gives the first image, or raises a `TapasError` that says why not.
        hands: (N, 3), where each hand began in the cameras' world, if options can give the demo's
            poses in another.
    """

    readers: Mapping[str, Callable[[], RGBDImage]] = field(default_factory=dict)
    hands: Array | None = None


@dataclass
class ImageImport:
    """Reads the images of one import: those of the `wanted` cameras, or by default of all."""

    wanted: Sequence[str] | None
    pixels: int = 0

    def read(
        self, cameras: Cameras, start: Array, name: str
    ) -> tuple[dict[str, RGBDImage], dict[str, str]]:
        """`Demo.images` and `Demo.unread_images` of a demo whose hand begins at `start` (3,)."""
        images, unread = {}, {}
        fault = self._lack_of_room() or _other_world(cameras, start)
        for camera in cameras.readers if self.wanted is None else self.wanted:
            if camera not in cameras.readers:
                known = shorten(list(cameras.readers))
                raise ConfigError(f"{name} has no camera {camera!r}. Its cameras are: {known}.")
            found = fault or _attempt(cameras.readers[camera])
            if isinstance(found, RGBDImage):
                images[camera] = found
                self.pixels += found.depth.size
            else:
                unread[camera] = found
                if self.wanted:
                    remark(name, f"{name} has no image from {camera}: {found}")
        return images, unread

    def _lack_of_room(self) -> str | None:
        if self.pixels < limits.MAX_PIXELS:
            return None
        return (
            f"the demos before it fill the limit of {limits.MAX_PIXELS:,} pixels.{limits.FEWER} "
            f"Or fewer cameras: {spell('cameras', ['NAME'])}."
        )


def _other_world(cameras: Cameras, start: Array) -> str | None:
    if cameras.hands is None or not (apart := norm(cameras.hands - start).min()) > LONGEST_TOOL:
        return None
    return (
        f"the options put the hand {apart:.2f} m from where the file has it among the cameras. "
        f"With a URDF, say where its root stands: {spell('base', ['X', 'Y', 'Z'])}."
    )


def _attempt(read: Callable[[], RGBDImage]) -> RGBDImage | str:
    try:
        with np.errstate(all="ignore"):
            image = read()
    except TapasError as error:
        return str(error)
    except _DAMAGE as error:
        return f"its image or calibration is damaged ({type(error).__name__}: {error})."
    return "no pixel of its first image has a depth." if np.isnan(image.depth).all() else image


def decoded(content: bytes, what: object, mode: str | None = None) -> NDArray[Any]:
    """The pixels of a PNG, JPEG or TIFF file, which must have Pillow's `mode` if one is given."""
    from PIL import Image

    faults = (OSError, SyntaxError, Image.DecompressionBombError, Image.DecompressionBombWarning)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "TIFF"))
        limits.require_at_most(what, image.width * image.height, limits.MAX_PIXELS, "pixels")
        if mode not in (None, image.mode):
            raise FileError(f"{what} has mode {image.mode}, but must have {mode}.")
        return np.array(image.convert("RGB") if image.mode in ("P", "RGBA", "LA") else image)
    except Image.UnidentifiedImageError:
        raise FileError(f"{what} is missing or damaged (no PNG, JPEG or TIFF).") from None
    except faults as error:  # Pillow raises SyntaxError for a broken PNG chunk.
        raise FileError(f"{what} is missing or damaged ({error}).") from error


def in_range(depth: Array, what: object) -> Array:
    """A depth (H, W) in metres, with NaN for the values that stand for no measurement."""
    measured = np.isfinite(depth) & (depth > 0)
    near = measured & (depth < FURTHEST_DEPTH)
    if measured.any() and not near.any():
        raise FileError(f"{what} is {depth[measured].min():g} or more, so it is not in metres.")
    return np.where(near, depth, np.nan)


def pose_of(matrix: Array, what: object) -> Array:
    """The pose (7,) of a rigid transform (4, 4)."""
    turn = matrix[:3, :3] if matrix.shape == (4, 4) else np.zeros((3, 3))
    is_turn = np.allclose(turn @ turn.T, np.eye(3), atol=1e-3) and np.linalg.det(turn) > 0
    if not (is_turn and np.allclose(matrix[3], [0, 0, 0, 1])):
        raise FileError(f"{what} are not a rigid 4 x 4 transform.")
    return pose.join(matrix[:3, 3], quaternion.from_matrix(turn))
