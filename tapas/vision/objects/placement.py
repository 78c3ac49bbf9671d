"""Where an object stands. It is the same way up as in the demos, so it turns only about z."""

from dataclasses import dataclass, field

import numpy as np

from tapas.arrays import Array, norm


@dataclass(frozen=True, eq=False)
class Placement:
    """An object's own frame, stretched by `scale` (3,), turned by `yaw` and moved to `origin`."""

    origin: Array
    yaw: float = 0.0
    scale: Array = field(default_factory=lambda: np.ones(3))

    def to_world(self, points: Array) -> Array:
        """The object's points (..., 3) in the world."""
        return (points * self.scale) @ turn(self.yaw).T + self.origin

    def to_object(self, points: Array) -> Array:
        """World points (..., 3) in the object's frame."""
        return (points - self.origin) @ turn(self.yaw) / self.scale

    def distance_to(self, other: "Placement", points: Array) -> float:
        """The most metres by which the two differ at any of the object's points (N, 3)."""
        return float(norm(self.to_world(points) - other.to_world(points)).max())

    def then(self, inner: "Placement") -> "Placement":
        """The placement of a frame that is given in this one, and is not stretched."""
        return Placement(self.to_world(inner.origin), self.yaw + inner.yaw, self.scale)


def turn(yaw: float) -> Array:
    """The rotation matrix (3, 3) about z."""
    cos, sin = np.cos(yaw), np.sin(yaw)
    return np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])


def box_around(points: Array, yaw: float) -> tuple[Placement, Array]:
    """The middle of the top of the box around points (N, 3) at this yaw, and its sides (3,)."""
    low, high = np.quantile(points @ turn(yaw), [0.005, 0.995], axis=0)
    return Placement(turn(yaw) @ [*(low + high)[:2] / 2, high[2]], yaw), high - low


def heading(points: Array) -> float:
    """The yaw of the long side of the smallest rectangle around points (N, 3), within ±90°."""
    yaws = np.radians(np.arange(-90, 90))
    along = points[:, :2] @ np.array([np.cos(yaws), np.sin(yaws)])
    spans = np.diff(np.quantile(along, [0.01, 0.99], axis=0), axis=0)[0]
    best = int((spans[:90] * spans[90:]).argmin())
    return float(yaws[best if spans[best] >= spans[best + 90] else best + 90])
