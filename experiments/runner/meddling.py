"""Disturbances of the objects: which one is moved, when, and where to.

The demos alone decide which objects take part in a task, so every policy meets the same ones.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tapas import Action, Demo, Observation
from tapas.arrays import Array, norm
from tapas.demos.gripper_state import SHUT
from tapas.envs.interface import Movable
from tapas.errors import ConfigError
from tapas.interface import CONTROL_PERIOD

SIZES = {"nudge": 0.12, "drift": 0.02, "miss": 0.12, "drop": 0.25, "remove": 0.25}
"""The default of each kind, in metres, or for a drift in metres a second."""

_LEAST_SHARE = 5 / 12
"""Each episode draws its distance between this share of the size and the whole."""
_WARNING = 0.1, 0.25
"""Metres before the hand's closest approach between which a nudge comes or a drift begins."""
_LONGEST_DRIFT, _GONE = 0.12, 3.0
_INVOLVED, _ALIKE = 0.3, 0.025
"""The hand comes within these metres of an object of the task, and with at most this deviation."""
_MOVED, _IN_HAND = 0.05, 0.03
"""Metres that an object is moved, at least, and by which a carried one's distance may vary."""
_DROP_RADII = 0.02, 0.08, 0.14
"""Metres from below the hand at which a dropped object may come to stand."""
_DIRECTIONS = 16


class Role(NamedTuple):
    """How the demos treat one object.

    Attributes:
        closest: metres from the hand at its nearest, before the object moves.
        travel: metres that it is moved from its place, or 0.
        is_carried: it keeps its distance from the hand once that has closed.
    """

    name: str
    closest: float
    travel: float
    is_carried: bool


def roles_in(demos: Sequence[Demo]) -> tuple[Role, ...]:
    """The objects that the hand comes equally close to in every demo."""
    roles = []
    for name in sorted(set.intersection(*(set(demo.frames) for demo in demos))):
        closest, travel, carried = np.array([_treatment(demo, name) for demo in demos]).T
        if closest.max() < _INVOLVED and closest.std() < _ALIKE:
            way = float(travel.min()) * (travel.min() > _MOVED)
            roles.append(Role(name, float(closest.max()), float(way), bool(carried.all())))
    return tuple(roles)


def _treatment(demo: Demo, name: str) -> tuple[float, float, bool]:
    place = np.broadcast_to(demo.frames[name][..., :3], (len(demo.time), 3))
    away, travel = norm(place - demo.pose[:, :3]), norm(place - place[0])
    if travel.max() <= _MOVED:
        return float(away.min()), 0.0, False
    moved = int((travel > _MOVED).argmax())
    closing = np.flatnonzero(demo.gripper[: moved + 1] >= 0.5).max(initial=0)
    is_carried = (
        closing < moved
        and (demo.width is None or demo.width[moved] > SHUT)
        and np.ptp(away[closing : moved + 1]) < _IN_HAND
    )
    return float(away[: moved + 1].min()), float(travel.max()), bool(is_carried)


class Meddler:
    """Disturbs one object in one episode.

    Attributes:
        has_acted: the episode came far enough, and there was room.
    """

    def __init__(
        self,
        kind: str,
        size: float,
        roles: Sequence[Role],
        objects: Movable,
        first: Observation,
        rng: np.random.Generator,
    ) -> None:
        suitable = [
            role for role in roles if role.name in first.frames and _suits(kind, role, objects)
        ]
        if not suitable:
            what = {"nudge": "involve", "drift": "move"}.get(kind, "carry")
            raise ConfigError(
                f"eval.disturbance can't be {kind!r}: the demos {what} no loose object."
            )
        wholes = sorted({objects.whole(role.name) for role in suitable})
        self._name = wholes[rng.integers(len(wholes))]
        self._roles = [role for role in suitable if objects.whole(role.name) == self._name]
        self._kind, self._size, self._objects, self._first = kind, size, objects, first.frames
        self._distance, self._warning = size * rng.uniform(_LEAST_SHARE, 1), rng.uniform(*_WARNING)
        angles = (
            rng.uniform(0, 2 * math.pi) + rng.permutation(_DIRECTIONS) * 2 * math.pi / _DIRECTIONS
        )
        self._directions = np.column_stack([np.cos(angles), np.sin(angles)])
        self._drift: list[Array] = []
        self.has_acted = False

    def before_step(self, seen: Observation, action: Action) -> None:
        """Call with what the policy has seen and answered, before the environment acts on it."""
        if self._drift and not self._is_reached(seen):
            self._objects.put(self._name, self._drift.pop(0))
            return
        self._drift = []
        if self.has_acted or not self._is_due(seen, action):
            return
        offset = np.array([_GONE, 0.0]) if self._kind == "remove" else self._roomiest(seen, action)
        if offset is None:
            return
        self.has_acted = True
        if self._kind == "drift":
            steps = math.ceil(_LONGEST_DRIFT / (self._size * CONTROL_PERIOD))
            self._drift = list(np.linspace(0, 1, steps + 1)[1:, None] * offset)
        else:
            self._objects.put(self._name, offset)

    def _gap(self, seen: Observation) -> float:
        """Metres until the hand is as close as it came in the demos."""
        return min(
            math.dist(seen.pose[:3], seen.frames[r.name][:3]) - r.closest for r in self._roles
        )

    def _is_reached(self, seen: Observation) -> bool:
        """A pushed object yields at once, so its contacts are too brief to be sure to show."""
        is_pushed = not self._roles[0].is_carried and self._gap(seen) < _IN_HAND
        return is_pushed or self._objects.is_touched(self._name)

    def _is_due(self, seen: Observation, action: Action) -> bool:
        role, gap = self._roles[0], self._gap(seen)
        if self._kind in ("nudge", "drift"):
            return bool(gap < self._warning)
        if self._kind == "miss":
            return bool(action.gripper < 0.5 <= seen.gripper and gap < _IN_HAND)
        carried = norm(seen.frames[role.name][:3] - self._first[role.name][:3])
        return bool(carried > min(self._distance, role.travel / 2))

    def _roomiest(self, seen: Observation, action: Action) -> Array | None:
        """Of the offsets (2,) in question, the first of those with about the most room."""
        offsets = self._directions * (_LONGEST_DRIFT if self._kind == "drift" else self._distance)
        if self._kind == "drop":
            name = self._roles[0].name
            below = seen.frames[name][:2] - self._first[name][:2]
            # Ahead of the hand, it would be knocked over.
            behind = self._directions[self._directions @ (action.pose - seen.pose)[:2] <= 0]
            offsets = below + np.concatenate([radius * behind for radius in _DROP_RADII])
        rooms = np.array([self._objects.room(self._name, offset) for offset in offsets])
        return offsets[(rooms >= 0.8 * rooms.max()).argmax()] if rooms.max() > 0 else None


def _suits(kind: str, role: Role, objects: Movable) -> bool:
    if kind == "nudge":
        return True
    return objects.is_loose(role.name) and (role.travel > 0 if kind == "drift" else role.is_carried)
