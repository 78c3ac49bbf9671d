"""Procedural textures: grey patterns that tint a shape's own colour."""

import io
from collections.abc import Callable
from functools import cache

import numpy as np
from PIL import Image, ImageDraw

from tapas.arrays import Array

_SIDE = 256
_ROW, _COLUMN = np.mgrid[:_SIDE, :_SIDE] / _SIDE

_OF_BODY = {
    "banana": "freckles",
    "bottle": "label",
    "bowl": "glaze",
    "bread": "pores",
    "brush": "grain",
    "coaster": "pores",
    "cup": "glaze",
    "matchbox": "label",
    "sponge": "pores",
    "tin": "label",
    "trivet": "weave",
}
_OF_COLOUR = {"wood": "grain", "brown": "grain", "steel": "brushed", "grey": "brushed"}


def pattern_of(body: str, colour: str) -> str:
    """The pattern for a shape: that of its kind of object, or else of its material."""
    return _OF_BODY.get(body) or _OF_COLOUR.get(colour, "paint")


@cache
def png(pattern: str) -> bytes:
    """One of the patterns as a square picture that tiles."""
    file = io.BytesIO()
    grey = np.round(255 * np.clip(_PATTERNS[pattern](), 0, 1)).astype(np.uint8)
    Image.fromarray(grey).convert("RGB").save(file, "PNG", compress_level=1)
    return file.getvalue()


def _noise(rows: float, columns: float) -> Array:
    """Unit noise with blobs of about so many pixels."""
    white = np.random.default_rng(0).normal(size=(_SIDE, _SIDE))
    cycles = np.fft.fftfreq(_SIDE)
    blur = np.exp(-2 * np.pi**2 * np.add.outer((rows * cycles) ** 2, (columns * cycles) ** 2))
    smooth = np.fft.ifft2(np.fft.fft2(white) * blur).real
    return smooth / smooth.std()


def _wave(phase: Array) -> Array:
    return np.sin(2 * np.pi * phase)


def _label() -> Array:
    picture = Image.new("L", (_SIDE, _SIDE), 255)
    draw = ImageDraw.Draw(picture)
    draw.rectangle((0, 70, _SIDE, 186), fill=110)
    draw.text((_SIDE / 2, _SIDE / 2), "No 5", fill=255, anchor="mm", font_size=90)
    return np.asarray(picture) / 255


_PATTERNS: dict[str, Callable[[], Array]] = {
    "paint": lambda: 0.96 + 0.015 * _noise(3, 3),
    "grain": lambda: 0.88 + 0.08 * _wave(7 * _ROW + 0.3 * _noise(12, 50)) + 0.03 * _noise(1, 20),
    "brushed": lambda: 0.92 + 0.04 * _noise(0.7, 40),
    "freckles": lambda: 1 - 0.5 * (_noise(5, 8) > 1.7) - 0.05 * _wave(2 * _COLUMN) ** 2,
    "pores": lambda: 0.97 - 0.3 * (_noise(3, 3) > 0.9),
    "glaze": lambda: 0.96 + 0.03 * _noise(25, 25),
    "label": _label,
    "weave": lambda: 0.88 + 0.1 * _wave(16 * _ROW) * _wave(16 * _COLUMN),
    "checks": lambda: 1 - 0.22 * (_wave(4 * _ROW) > 0) - 0.22 * (_wave(4 * _COLUMN) > 0),
    "marble": lambda: 0.97 - 0.4 * np.exp(-30 * _noise(22, 22) ** 2) + 0.02 * _noise(4, 4),
    "tiles": lambda: 0.95 - 0.45 * ((_ROW % 0.5 < 0.02) | (_COLUMN % 0.5 < 0.02)),
}
