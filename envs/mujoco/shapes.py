"""Primitive shapes. Sizes are full extents in metres, and `at` is a centre in the body's frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tapas.arrays import Array
from tapas.errors import require_choice
from tapas.geometry import quaternion

Vector: TypeAlias = Sequence[float]

COLOURS = {
    "black": (0.13, 0.13, 0.15),
    "blue": (0.20, 0.42, 0.78),
    "brown": (0.42, 0.26, 0.15),
    "cream": (0.95, 0.90, 0.78),
    "green": (0.25, 0.62, 0.36),
    "grey": (0.42, 0.44, 0.48),
    "orange": (0.90, 0.55, 0.20),
    "purple": (0.52, 0.34, 0.66),
    "red": (0.82, 0.20, 0.18),
    "steel": (0.72, 0.74, 0.78),
    "teal": (0.20, 0.60, 0.62),
    "white": (0.95, 0.95, 0.96),
    "wood": (0.74, 0.54, 0.33),
    "yellow": (0.96, 0.80, 0.20),
}
_ORIGIN = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Shape:
    """One MuJoCo geom. One that isn't `solid` is only drawn, and costs no simulation time."""

    kind: str
    half: Array
    at: Array
    rotation: Array
    colour: str
    solid: bool

    def __post_init__(self) -> None:
        require_choice("A shape's colour", self.colour, COLOURS)

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner (2, 3) of a box around the shape."""
        reach = np.abs(quaternion.to_matrix(self.rotation)) @ self.half
        return np.array([self.at - reach, self.at + reach])

    @property
    def size(self) -> Vector:
        """MuJoCo's `size` attribute."""
        x, y, z = self.half
        return {"box": (x, y, z), "cylinder": (x, z), "capsule": (x, z - x), "sphere": (x,)}[
            self.kind
        ]


def box(size: Vector, at: Vector, colour: str, turn: Vector = _ORIGIN, solid: bool = True) -> Shape:
    """A box, turned by the rotation vector `turn`."""
    rotation = quaternion.exp(np.array(turn, dtype=float))
    return Shape("box", np.array(size) / 2, np.array(at, dtype=float), rotation, colour, solid)


def cylinder(radius: float, height: float, at: Vector, colour: str, solid: bool = True) -> Shape:
    """An upright cylinder."""
    half = np.array([radius, radius, height / 2])
    return Shape("cylinder", half, np.array(at, dtype=float), quaternion.IDENTITY, colour, solid)


def sphere(radius: float, at: Vector, colour: str, solid: bool = True) -> Shape:
    """A ball."""
    centre = np.array(at, dtype=float)
    return Shape("sphere", np.full(3, radius), centre, quaternion.IDENTITY, colour, solid)


def capsule(radius: float, start: Vector, end: Vector, colour: str, solid: bool = True) -> Shape:
    """A rod with round ends, whose centres are `start` and `end`."""
    x, y, z = along = np.subtract(end, start)
    half = np.array([radius, radius, np.linalg.norm(along) / 2 + radius])
    rotation = _yaw_pitch(math.atan2(y, x), math.atan2(math.hypot(x, y), z))
    return Shape("capsule", half, np.add(start, end) / 2, rotation, colour, solid)


def walls(
    inside: Vector, thickness: float, at: Vector, colour: str, sides: str = "+x -x +y -y -z"
) -> list[Shape]:
    """The named `sides` of a hollow box, around a space of size `inside` whose centre is `at`."""
    names = sides.split()
    for name in names:
        require_choice("A wall's side", name, ("+x", "-x", "+y", "-y", "+z", "-z"))
    low, high = np.subtract(at, np.divide(inside, 2)), np.add(at, np.divide(inside, 2))
    shapes = []
    for name in names:  # each wall enlarges the space that the next must cover
        axis = "xyz".index(name[1])
        start, end = low.copy(), high.copy()
        if name[0] == "+":
            start[axis] = high[axis]
            end[axis] = high[axis] = high[axis] + thickness
        else:
            end[axis] = low[axis]
            start[axis] = low[axis] = low[axis] - thickness
        shapes.append(box(list(end - start), list((start + end) / 2), colour))
    return shapes


def ring(
    radii: Vector, heights: Vector, colour: str, thickness: float = 0.004, staves: int = 8
) -> list[Shape]:
    """The wall of a round vessel, with inner `radii` at two `heights`, made of flat staves."""
    flare, rise = radii[1] - radii[0], heights[1] - heights[0]
    width = 2 * (max(radii) + thickness) * math.tan(math.pi / staves)
    half = np.array([thickness, width, math.hypot(flare, rise)]) / 2
    radius, height = (sum(radii) + thickness) / 2, sum(heights) / 2
    return [
        Shape(
            "box",
            half,
            np.array([radius * math.cos(yaw), radius * math.sin(yaw), height]),
            _yaw_pitch(yaw, math.atan2(flare, rise)),
            colour,
            solid=True,
        )
        for yaw in np.linspace(0, 2 * math.pi, staves, endpoint=False)
    ]


def _yaw_pitch(yaw: float, pitch: float) -> Array:
    about_z, about_y = quaternion.exp(np.array([[0.0, 0.0, yaw], [0.0, pitch, 0.0]]))
    return quaternion.multiply(about_z, about_y)
