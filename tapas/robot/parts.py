"""The convex shapes by which an arm, and what it holds, can collide."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.robot.extra import import_extra

CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
"""Those of a unit cube."""
_SIDES = 24


@dataclass(frozen=True, eq=False)
class Part:
    """All that is within `radius` of the convex hull of `points` (N, 3).

    Attributes:
        name: what a message calls it.
        link: the link of the chain that carries it.
        placement: (4, 4), the frame of the points in that link.
    """

    name: str
    link: int
    placement: Array
    points: Array
    radius: float = 0.0

    @cached_property
    def ball(self) -> tuple[Array, float]:
        """The centre (3,), in the frame of the points, and the radius of a ball around the part."""
        centre = (self.points.min(axis=0) + self.points.max(axis=0)) / 2
        return centre, float(norm(self.points - centre).max()) + self.radius

    @cached_property
    def shape(self) -> Any:
        """The part for coal."""
        coal = import_extra("coal")
        points, faces = convex_hull(self.points)
        vertices, triangles = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
        vertices.extend(list(points))
        triangles.extend([coal.Triangle(*face) for face in faces.tolist()])
        shape = coal.Convex(vertices, triangles)
        shape.setSweptSphereRadius(self.radius)
        return shape

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "shape"}


def convex_hull(points: Array) -> tuple[Array, Indices]:
    """The vertices (V, 3) and triangles (F, 3) around points (N, 3)."""
    from scipy.spatial import ConvexHull  # slow to import

    if np.linalg.matrix_rank(points - points[0], tol=1e-7) < 3:  # Give it a micrometre of volume.
        points = (points[:, None] + 1e-6 * CORNERS[[0, 3, 5, 6]]).reshape(-1, 3)
    hull = ConvexHull(points)
    return points[hull.vertices], np.searchsorted(hull.vertices, hull.simplices)


def ring(radius: float, height: float) -> Array:
    """Points (N, 3) around a circle about the z axis."""
    angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
    outer = radius / np.cos(np.pi / _SIDES)
    return np.column_stack([outer * np.cos(angles), outer * np.sin(angles), [height] * _SIDES])
