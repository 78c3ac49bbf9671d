"""What an arm must keep clear of. Lengths are in metres, and places in the world frame.

An obstacle's `role` says what the task may do with it:
    "avoid": nothing touches it.
    "touch": the hand and what it holds may, as they do a drawer. The rest of the arm keeps clear.
    "carry": a loose object. Nothing avoids it, but once the fingers close on it, it keeps clear.
"""

import itertools
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array, norm
from tapas.errors import ConfigError, DataError, require_choice
from tapas.geometry import pose
from tapas.robot.chain import to_matrix
from tapas.robot.extra import import_extra
from tapas.robot.parts import CORNERS, Part
from tapas.validation import checked_numbers, checked_pose, checked_poses

Gap: TypeAlias = tuple[float, Array, Array]
"""Metres between a part and something else, negative if they overlap; the direction (3,) in which
the part gets clear; and its nearest point (3,)."""

_GRID = np.array([d for d in itertools.product(range(-2, 3), repeat=3) if np.gcd.reduce(d) == 1])
_DIRECTIONS = _GRID / norm(_GRID)[:, None]
_SIGHT = 0.08
"""Metres around a part within which a cloud's points are looked at."""


@dataclass(frozen=True, eq=False)
class Obstacle(ABC):
    """A shape in the scene. `name` is for messages."""

    _: KW_ONLY
    role: str = "avoid"
    name: str = ""

    def __post_init__(self) -> None:
        require_choice("An obstacle's role", self.role, ("avoid", "touch", "carry"))

    @abstractmethod
    def distance(self, points: Array) -> Array:
        """Metres (...) from the shape to points (..., 3)."""

    @property
    @abstractmethod
    def part(self) -> Part:
        """The shape, or its convex hull, as a part of link 0."""

    def gap(self, part: Part, placed: Array) -> Gap:
        """The gap to a part whose points have the frame `placed` (4, 4)."""
        return gap_between(part, placed, self.part, self.part.placement)

    def least_gaps(self, part: Part, placed: Array) -> Array:
        """Quick lower bounds (C,) on that, for frames (C, 4, 4)."""
        return self.distance(placed[:, :3] @ np.append(part.ball[0], 1)) - part.ball[1]


@dataclass(frozen=True, eq=False)
class Sphere(Obstacle):
    """A ball around `centre` (3,)."""

    centre: ArrayLike
    radius: float

    def __post_init__(self) -> None:
        super().__post_init__()
        centre = _numbers(self.centre, "A sphere's centre", (3,), "[x, y, z]")
        vars(self).update(centre=centre, radius=float(_size(self.radius, "A sphere's radius", ())))

    def distance(self, points: Array) -> Array:
        return norm(points - np.asarray(self.centre)) - self.radius

    @cached_property
    def part(self) -> Part:
        return Part(self.name, 0, np.eye(4), np.array([self.centre]), self.radius)


@dataclass(frozen=True, eq=False)
class Box(Obstacle):
    """A box of the full `size` (3,). `pose` (7,) is of its centre, or (3,) if it isn't turned."""

    pose: ArrayLike
    size: ArrayLike

    def __post_init__(self) -> None:
        super().__post_init__()
        centre = checked_pose(self.pose, "A box's pose", position_only=True)
        size = _size(self.size, "A box's size", (3,))
        vars(self).update(pose=np.r_[centre, pose.IDENTITY[len(centre) :]], size=size)

    def distance(self, points: Array) -> Array:
        frame = self.part.placement
        beyond = np.abs((points - frame[:3, 3]) @ frame[:3, :3]) - np.asarray(self.size) / 2
        return norm(np.maximum(beyond, 0)) + np.minimum(beyond.max(axis=-1), 0)

    def least_gaps(self, part: Part, placed: Array) -> Array:
        local = np.linalg.inv(self.part.placement)[:3] @ placed
        along = (local.reshape(-1, 4)[:, :3] @ part.points.T).reshape(len(placed), 3, -1)
        beyond = np.maximum(along.min(axis=2) + local[..., 3], -along.max(axis=2) - local[..., 3])
        return (beyond - np.asarray(self.size) / 2).max(axis=1) - part.radius

    @cached_property
    def part(self) -> Part:
        return Part(self.name, 0, to_matrix(np.asarray(self.pose)), CORNERS * np.asarray(self.size))


@dataclass(frozen=True, eq=False)
class Table(Obstacle):
    """Everything below the `height` of a level table. The hand may graze it."""

    height: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(height=float(_numbers(self.height, "A table's height", (), "a number")))

    def distance(self, points: Array) -> Array:
        return points[..., 2] - self.height

    def least_gaps(self, part: Part, placed: Array) -> Array:
        lowest = (placed[:, 2, :3] @ part.points.T).min(axis=1) + placed[:, 2, 3]
        return lowest - part.radius - self.height

    @property
    def part(self) -> Part:
        raise ConfigError("A table has no ends, so it can't be carried or be part of a hand.")

    def gap(self, part: Part, placed: Array) -> Gap:
        lowest = (
            placed[:3, :3] @ part.points[(part.points @ placed[2, :3]).argmin()] + placed[:3, 3]
        )
        return float(lowest[2]) - part.radius - self.height, np.array([0.0, 0.0, 1.0]), lowest


@dataclass(frozen=True, eq=False)
class PointCloud(Obstacle):
    """Balls of one `radius` around `points` (N, 3). Leave out those of the robot itself."""

    points: ArrayLike
    radius: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        points = checked_poses(self.points, "A point cloud", position_only=True)
        if points.ndim != 2 or points.shape[1] != 3 or not len(points):
            raise DataError(f"A point cloud has shape {points.shape}. It must be (N, 3), N > 0.")
        radius = (
            0.0
            if np.array_equal(self.radius, 0)
            else float(_size(self.radius, "A cloud's radius", ()))
        )
        vars(self).update(points=points, radius=radius)

    def distance(self, points: Array) -> Array:
        return self._tree.query(points)[0] - self.radius

    @cached_property
    def part(self) -> Part:
        return Part(self.name, 0, np.eye(4), np.asarray(self.points), self.radius)

    def gap(self, part: Part, placed: Array) -> Gap:
        """A lower bound: how far the nearest point is outside 98 planes that touch the part."""
        rotation, (centre, size) = placed[:3, :3], part.ball
        reach = size + self.radius + _SIGHT
        near = self._tree.query_ball_point(rotation @ centre + placed[:3, 3], reach)
        if not near:
            return _SIGHT, np.zeros(3), placed[:3, 3]
        points = np.asarray(self.points)[near]
        support = (part.points @ _DIRECTIONS.T).max(axis=0) + part.radius
        beyond = (points - placed[:3, 3]) @ (rotation @ _DIRECTIONS.T) - support
        nearest = beyond.max(axis=1).argmin()
        plane = beyond[nearest].argmax()
        metres = min(float(beyond[nearest, plane]) - self.radius, _SIGHT)
        return metres, -rotation @ _DIRECTIONS[plane], points[nearest]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import

        return KDTree(self.points)


def gap_between(part: Part, placed: Array, other: Part, other_placed: Array) -> Gap:
    """The gap from one part to another, given the frames (4, 4) of their points."""
    coal = import_extra("coal")
    frame = coal.Transform3s(placed[:3, :3], placed[:3, 3])
    other_frame = coal.Transform3s(other_placed[:3, :3], other_placed[:3, 3])
    request, result = coal.DistanceRequest(), coal.DistanceResult()
    metres = coal.distance(part.shape, frame, other.shape, other_frame, request, result)
    return metres, -result.normal, result.getNearestPoint1().copy()


def checked_obstacles(obstacles: Any, what: str = "obstacles") -> tuple[Obstacle, ...]:
    """A caller's list of obstacles."""
    listed = isinstance(obstacles, list | tuple)
    if not listed or not all(isinstance(obstacle, Obstacle) for obstacle in obstacles):
        raise DataError(f"{what} must be a list of tapas.Box, Sphere, Table and PointCloud.")
    return tuple(obstacles)


def _numbers(values: ArrayLike, what: str, shape: tuple[int, ...], wanted: str) -> Array:
    array = checked_numbers(values, what)
    if array.shape != shape:
        raise DataError(f"{what} has shape {array.shape}. It must be {wanted}.")
    return array


def _size(values: ArrayLike, what: str, shape: tuple[int, ...]) -> Array:
    array = _numbers(values, what, shape, "three lengths" if shape else "a number")
    if (array <= 0).any():
        raise DataError(f"{what} can't be {array.tolist()}. It must be above 0, in metres.")
    return array
