"""Task parameters: the frames that a skill's motion is described in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, norm
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry
from tapas.skills.scenes import START, WORLD


@dataclass(frozen=True)
class Frame:
    """A recipe for finding a coordinate frame in any scene.

    Attributes:
        origin: an object's name, `START` or `WORLD`.
        axes: whose orientation it takes: the origin's own, `START`'s or `WORLD`'s.
        among: other objects that form a heap with the origin. The frame is at their centre.
        toward: if set, the axes turn about their axis number `up` so that x points at this object.
        symmetry: if set, the axes are the equivalent ones that come closest to `usual`.
        usual: the orientation that the frame had in the demos, seen from the skill's start.
    """

    origin: str
    axes: str
    among: tuple[str, ...] = ()
    toward: str = ""
    up: int = 2
    symmetry: str = ""
    usual: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0)

    @property
    def names(self) -> tuple[str, ...]:
        """What must be known of a scene to find this frame."""
        return (self.origin, *self.among, *([self.toward] if self.toward else []))

    def locate(self, scene: Mapping[str, Array]) -> Array:
        """The frame's pose (7,) in a scene that includes `START` and `WORLD`."""
        position, rotation = scene[self.origin][:3], scene[self.axes][3:]
        if self.among:
            position = np.mean([position, *(scene[name][:3] for name in self.among)], axis=0)
        if self.toward:
            up = quaternion.to_matrix(rotation)[:, self.up]
            rotation = facing(scene[self.toward][:3] - position, up)
        elif self.symmetry:
            wanted = quaternion.multiply(scene[START][3:], np.array(self.usual))
            rotation = parse_symmetry(self.symmetry).nearest(rotation, wanted)
        return pose.join(position, rotation)

    def renamed(self, names: Mapping[str, str]) -> "Frame":
        """The same recipe, applied to other objects."""
        origin, axes, toward = (names.get(n, n) for n in (self.origin, self.axes, self.toward))
        among = tuple(names.get(name, name) for name in self.among)
        return replace(self, origin=origin, axes=axes, among=among, toward=toward)

    def __str__(self) -> str:
        place = f"centre of {' + '.join([self.origin, *self.among])}" if self.among else self.origin
        if self.toward:
            return f"{place} facing {self.toward}"
        return place if self.axes == self.origin else f"{place} in {self.axes} axes"


START_FRAME = Frame(START, START)
WORLD_FRAME = Frame(WORLD, WORLD)


def facing(direction: Array, up: Array) -> Array:
    """Orientations (..., 4) with z along the unit vectors `up` and x towards `direction`."""
    # Straight up or down, any x will do: this bias picks one.
    side = np.cross(up, direction + np.array([1e-9, 1.7e-9, 2.9e-9]))
    side = side / norm(side)[..., None]
    axes = np.broadcast_arrays(np.cross(side, up), side, up)
    return quaternion.from_matrix(np.stack(axes, axis=-1))
