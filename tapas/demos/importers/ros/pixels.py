"""The colours or the depth in an `Image` or `CompressedImage`."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array
from tapas.demos.conversion.cameras import decoded, in_range
from tapas.errors import FileError

_CHANNELS = {
    "rgb8": (3, [0, 1, 2]),
    "bgr8": (3, [2, 1, 0]),
    "8UC3": (3, [2, 1, 0]),  # What cv_bridge calls an OpenCV picture.
    "rgba8": (4, [0, 1, 2]),
    "bgra8": (4, [2, 1, 0]),
    "8UC4": (4, [2, 1, 0]),
    "mono8": (1, [0, 0, 0]),
    "8UC1": (1, [0, 0, 0]),
}
"""By encoding, the bytes of a pixel, and which of them are red, green and blue."""
DEPTHS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4", "64FC1": "f8"}
"""Integers are millimetres and the others metres (REP 118)."""
_DEPTH_HEADER = struct.Struct("<iff")
"""compressed_depth_image_transport's: a format, and two numbers that quantise inverse depth."""


def encoding_of(message: Any) -> str:
    """That of the pixels before any compression. Old compressed messages name only their codec."""
    return str(getattr(message, "encoding", None) or getattr(message, "format", "")).split(";")[0]


def colours(message: Any, topic: str) -> NDArray[np.uint8]:
    """(H, W, 3), as red, green and blue."""
    if hasattr(message, "format"):
        pixels = decoded(message.data.tobytes(), f"the image on {topic}")
        # OpenCV's encoders take blue first, so colours that were handed to them as RGB are swapped.
        is_swapped = ";" in message.format and "compressed bgr" not in message.format
        order = [0, 0, 0] if pixels.ndim == 2 else [2, 1, 0] if is_swapped else [0, 1, 2]
        return np.atleast_3d(pixels)[..., order]
    if message.encoding not in _CHANNELS:
        raise FileError(
            f"{topic} is {message.encoding}. Record one of {', '.join(_CHANNELS)}, or compressed."
        )
    size, order = _CHANNELS[message.encoding]
    return _rows(message, size, topic).reshape(message.height, message.width, size)[..., order]


def depth(message: Any, topic: str) -> Array:
    """(H, W), in metres, and NaN where nothing was measured."""
    if hasattr(message, "format"):
        values = _decompressed_depth(message, topic)
    else:
        kind = np.dtype("<>"[bool(message.is_bigendian)] + DEPTHS[message.encoding])
        values = _rows(message, kind.itemsize, topic).copy().view(kind)
    return in_range(values * (1.0 if values.dtype.kind == "f" else 0.001), topic)


def _rows(message: Any, pixel_size: int, topic: str) -> NDArray[np.uint8]:
    """Each row's bytes, without the padding at its end."""
    length = message.width * pixel_size
    if not 0 < length <= message.step or len(message.data) != message.step * message.height:
        raise FileError(
            f"{topic} has {len(message.data)} bytes, which are no {message.width} x "
            f"{message.height} pixels of {message.encoding} in rows of {message.step}."
        )
    return np.reshape(message.data, (message.height, message.step))[:, :length]


def _decompressed_depth(message: Any, topic: str) -> NDArray[Any]:
    content, encoding = message.data.tobytes(), encoding_of(message)
    if "rvl" in message.format:
        raise FileError(f"{topic} is compressed as RVL. Set compressedDepth's format to png.")
    has_header = "compressedDepth" in message.format + topic and not content.startswith(b"\x89PNG")
    values = decoded(content[_DEPTH_HEADER.size * has_header :], f"the image on {topic}")
    if values.ndim != 2 or values.dtype == np.uint8:
        raise FileError(f"{topic} was compressed to 8 bits, which loses the depth.")
    if encoding != "32FC1" or values.dtype.kind == "f":
        return values
    if not has_header:
        raise FileError(f"{topic} was compressed to integers without their scale.")
    _, scale, offset = _DEPTH_HEADER.unpack_from(content)
    return np.where(values > 0, scale / (values - np.float64(offset)), np.nan)
