"""The things in a scene: loose objects, fixed furniture and its moving parts.

By convention a body's origin is the middle of its underside with z up, and furniture is
approached along its own +x. A moving part's origin is where the hand takes it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array
from tapas.envs.mujoco.shapes import Shape, Vector


@dataclass(frozen=True)
class Joint:
    """How a part moves on its furniture. Units are metres and newtons, or radians and N m."""

    kind: str
    axis: Vector
    pivot: Vector
    travel: float
    friction: float
    damping: float
    spring: float = 0.0


@dataclass(frozen=True, eq=False)
class Body:
    """A named thing, made by `loose`, `fixed`, `slider` or `hinge`."""

    name: str
    shapes: tuple[Shape, ...]
    mass: float | None = None
    parts: tuple["Body", ...] = ()
    joint: Joint | None = None
    at: Vector = (0.0, 0.0, 0.0)
    symmetry: str | None = None
    friction: float = 0.5
    frame: bool = True

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest corner (2, 3) of a box around the body and its parts."""
        corners = [s.bounds for s in self.shapes] + [p.bounds + p.at for p in self.parts]
        return np.array([np.min(corners, axis=(0, 1)), np.max(corners, axis=(0, 1))])


def loose(
    name: str,
    *shapes: Shape,
    mass: float,
    symmetry: str | None = None,
    friction: float = 0.5,
    frame: bool = True,
) -> Body:
    """An object that moves freely. It is a candidate frame unless `frame` is false."""
    return Body(name, shapes, mass, symmetry=symmetry, friction=friction, frame=frame)


def fixed(name: str, *pieces: Shape | Body, symmetry: str | None = None) -> Body:
    """Furniture, from shapes and moving parts. It stays where the layout puts it."""
    shapes = tuple(piece for piece in pieces if isinstance(piece, Shape))
    parts = tuple(piece for piece in pieces if isinstance(piece, Body))
    return Body(name, shapes, parts=parts, symmetry=symmetry)


def slider(
    name: str,
    *shapes: Shape,
    at: Vector,
    axis: Vector,
    travel: float,
    mass: float = 0.4,
    friction: float = 2.0,
    spring: float = 0.0,
    symmetry: str | None = None,
) -> Body:
    """A part at `at` that slides from 0 to `travel` along `axis`: a drawer, or a sprung button."""
    joint = Joint("slide", axis, (0.0, 0.0, 0.0), travel, friction, damping=5.0, spring=spring)
    return Body(name, shapes, mass, joint=joint, at=at, symmetry=symmetry)


def hinge(
    name: str,
    *shapes: Shape,
    at: Vector,
    pivot: Vector,
    axis: Vector,
    travel: float,
    mass: float = 0.3,
    friction: float = 0.15,
) -> Body:
    """A part at `at` that turns from 0 to `travel` about `axis` through its own point `pivot`."""
    joint = Joint("hinge", axis, pivot, travel, friction, damping=friction / 2)
    return Body(name, shapes, mass, joint=joint, at=at)
