"""Random scenes in which nothing overlaps and nothing is in the task's way."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from tapas.arrays import Array
from tapas.envs.mujoco.bodies import Body
from tapas.errors import ConfigError, require_choice
from tapas.geometry import pose

Range: TypeAlias = float | tuple[float, float]
Room: TypeAlias = tuple[tuple[float, float], tuple[float, float]]

_GAP = 0.01
_TRIES_FOR_A_BODY = 30
_TRIES_FOR_A_SCENE = 200


class _NoRoom(Exception):
    """This draw of the scene doesn't fit."""


@dataclass(frozen=True)
class _Patch:
    """A rectangle on the table."""

    x: float
    y: float
    yaw: float
    half_x: float
    half_y: float

    def reach(self, direction: float) -> float:
        angle = direction - self.yaw
        return self.half_x * abs(math.cos(angle)) + self.half_y * abs(math.sin(angle))

    def meets(self, other: "_Patch") -> bool:
        """Whether no edge of either rectangle separates the two."""
        dx, dy = other.x - self.x, other.y - self.y
        return all(
            abs(dx * math.cos(d) + dy * math.sin(d)) < self.reach(d) + other.reach(d) + _GAP
            for d in (self.yaw, self.yaw + math.pi / 2, other.yaw, other.yaw + math.pi / 2)
        )


def _patch(frame: Array, room: Room) -> _Patch:
    (x0, x1), (y0, y1) = room
    yaw, x, y = 2 * math.atan2(frame[6], frame[3]), (x0 + x1) / 2, (y0 + y1) / 2
    cos, sin = math.cos(yaw), math.sin(yaw)
    centre = float(frame[0] + x * cos - y * sin), float(frame[1] + x * sin + y * cos)
    return _Patch(*centre, yaw, (x1 - x0) / 2, (y1 - y0) / 2)


class Layout:
    """Where each body starts. A range is (low, high), drawn uniformly, or one number.

    Attributes:
        rng: the scene's random numbers.
        poses: the pose (7,) of each body placed so far.
        joints: the position of each moving part that doesn't start at 0.
    """

    def __init__(self, bodies: Sequence[Body], rng: np.random.Generator) -> None:
        self.rng = rng
        self.poses: dict[str, Array] = {}
        self.joints: dict[str, float] = {}
        self._bodies = {body.name: body for body in bodies}
        self._taken = [_Patch(0.0, 0.0, 0.0, 0.13, 0.13)]  # the arm's base
        self._rooms: list[_Patch] = []

    def place(
        self, name: str, x: Range, y: Range, yaw: Range = 0.0, room: Room | None = None
    ) -> None:
        """Stand a body on the table, clear of the others and of their rooms.

        Args:
            x, y: metres in the world.
            yaw: degrees.
            room: a rectangle (x range, y range) in the body's frame that other bodies must keep
                out of, for the hand or for a moving part.
        """
        low, high = self._body(name).bounds.tolist()
        for _ in range(_TRIES_FOR_A_BODY):
            frame = self._draw(x, y, 0.0, yaw)
            footprint = _patch(frame, ((low[0], high[0]), (low[1], high[1])))
            rooms = [_patch(frame, room)] if room else []
            blocked = any(map(footprint.meets, self._taken + self._rooms))
            if not blocked and not any(r.meets(t) for r in rooms for t in self._taken[1:]):
                self.poses[name] = frame
                self._taken.append(footprint)
                self._rooms += rooms
                return
        raise _NoRoom(f"there is no room for {name!r}")

    def put(
        self, name: str, on: str, x: Range = 0.0, y: Range = 0.0, z: float = 0.0, yaw: Range = 0.0
    ) -> None:
        """Put a body on or in one that is placed, in that one's frame. Overlaps go unchecked."""
        self.poses[self._body(name).name] = pose.compose(self._pose(on), self._draw(x, y, z, yaw))

    def heap(self, names: Sequence[str], x: Range, y: Range, spread: float) -> None:
        """Scatter bodies within `spread` metres of one random spot, each at any yaw."""
        spot_x, spot_y = self._number(x), self._number(y)
        around = (spot_x - spread, spot_x + spread), (spot_y - spread, spot_y + spread)
        for name in names:
            self.place(name, *around, yaw=(-180.0, 180.0))

    def keep_lane(self, start: str, end: str, width: float, run_up: float = 0.1) -> None:
        """Keep later bodies out of the lane from `run_up` metres before `start` to `end`."""
        first, last = self._pose(start), self._pose(end)
        dx, dy = last[:2] - first[:2]
        frame = self._draw(first[0], first[1], 0.0, math.degrees(math.atan2(dy, dx)))
        self._rooms.append(_patch(frame, ((-run_up, math.hypot(dx, dy)), (-width / 2, width / 2))))

    def keep_approach(self, name: str, heading: float, length: float = 0.38) -> None:
        """Keep later bodies out of the way of a hand that comes along a `heading` in degrees."""
        x, y = self._pose(name)[:2]
        self._rooms.append(_patch(self._draw(x, y, 0.0, heading), ((-length, 0), (-0.12, 0.12))))

    def _number(self, span: Range) -> float:
        return float(span) if isinstance(span, int | float) else self.rng.uniform(*span)

    def _draw(self, x: Range, y: Range, z: float, yaw: Range) -> Array:
        half = math.radians(self._number(yaw)) / 2
        return np.array([self._number(x), self._number(y), z, math.cos(half), 0, 0, math.sin(half)])

    def _body(self, name: str) -> Body:
        require_choice("The body to place", name, self._bodies)
        return self._bodies[name]

    def _pose(self, name: str) -> Array:
        require_choice("The body that is already placed", name, self.poses)
        return self.poses[name]


def draw_layout(
    bodies: Sequence[Body], arrange: Callable[[Layout], None], rng: np.random.Generator
) -> Layout:
    """Call `arrange` on empty layouts until everything fits."""
    for _ in range(_TRIES_FOR_A_SCENE):
        layout = Layout(bodies, rng)
        try:
            arrange(layout)
        except _NoRoom as error:
            reason = str(error)
            continue
        if missing := [body.name for body in bodies if body.name not in layout.poses]:
            raise ConfigError(f"The task's `arrange` must also place: {', '.join(missing)}.")
        return layout
    raise ConfigError(
        f"The task's scene doesn't fit: {reason}. Widen its ranges or move them apart."
    )
