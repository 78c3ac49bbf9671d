"""Looking at the scene again, for a policy that sees its objects only when it asks to.

The demos know each object only where it was before the hand touched anything. So a sighting counts
until the skill in which the hand gets to work on that object, and after that only for a retry.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

import numpy as np

from tapas.arrays import Array, norm
from tapas.control.feedback.course import Course
from tapas.control.scalar import Floats, compose, distance, relative
from tapas.skills.scenes import START, WORLD, with_axes
from tapas.skills.skill import Mode

_NOISE = 0.015, 0.2
"""Metres and radians by which two views of a resting object may differ."""
_HIDDEN = 0.03, 0.3
"""The same for an object that the hand is at, and so hides in part."""
_NEAR = 0.05
"""Metres, a finger's length, beyond its closest approach within which the hand is at an object."""
_CLOSEST = 0.01
"""Metres beyond its least distance at which the hand has got to an object."""
_RIDING = 0.05
"""Metres from where the hand would have carried an object, within which it did."""


class Eyes(Protocol):
    """Finds frames on request."""

    @property
    def objects(self) -> Sequence[Collection[str]]:
        """Frames that can only move together."""

    def can_see(self) -> bool:
        """Whether there is a new view."""

    def look(
        self, wanted: Collection[str], expected: Mapping[str, Array], sought: Collection[str]
    ) -> dict[str, Array]:
        """The frames that are found in it, of at least those `wanted`.

        The hand has taken some to their `expected` poses, and those `sought` may be anywhere.
        """

    def blink(self) -> None:
        """Whatever was in view until now is out of date."""


class Looking:
    """Keeps the scene that the `modes` were planned in up to date with what the `eyes` see.

    Attributes:
        moved: the frames that are no longer where the plan had them.
        has_looked: there has been a new view in this episode.
    """

    def __init__(
        self, modes: Sequence[Mode], scene: Mapping[str, Array], course: Course, eyes: Eyes
    ) -> None:
        self._modes, self._first, self.eyes = modes, scene, eyes
        names = {name for mode in modes for name in mode.frames} - {START, WORLD}
        self._paths = [mode.path.pose[:, :3] for mode in modes]
        switches = {s for s in range(1, len(modes)) if course.begins_in_contact(s)}
        self._met = {s: name for s in switches if (name := self._nearest_at_end(s - 1))}
        self._grasps = {s for s in self._met if modes[s].path.gripper[0] < 0.5}
        contacts = {name: self._contact(name) for name in names}
        self._whole = {n: names & set(own) for own in eyes.objects for n in own if n in names}
        self._contacts = {n: min(contacts[m] for m in self._whole.get(n, [n])) for n in names}
        self._closest = {
            name: min(float(norm(path - scene[name][:3]).min()) for path in self._paths)
            for name in names
        }
        self._holds: dict[int, tuple[Floats, Floats]] = {}
        self._holding: int | None = None
        self._carried: dict[str, int] = {}
        self._reached, self._is_due = 0, False
        self.moved: dict[str, Array] = {}
        self.has_looked = False

    def held_in(self, skill: int) -> str:
        """The object that a skill begins by taking hold of, or ""."""
        return self._met[skill] if skill in self._grasps else ""

    def is_next_for(self, skill: int, names: Collection[str]) -> bool:
        """Whether the hand gets to work on one of these objects in a skill."""
        return any(self._contacts[name] == skill for name in names)

    def height_over_grasp(self, skill: int, hand: Floats) -> float:
        """Metres by which the hand has risen since it took hold in a skill."""
        return hand[2] - self._holds[skill][0][2] if skill in self._holds else 0.0

    def enter(self, skill: int, hand: Floats) -> None:
        """Call as a skill begins."""
        self._reached = max(self._reached, skill)
        if self._modes[skill].path.gripper[0] >= 0.5:
            self._holding = None
        elif skill in self._grasps:
            self._holding, self._holds[skill] = skill, (hand, hand)

    def update(self, hand: Floats) -> set[str]:
        """Call once a step. Makes up for a look that had no view, and names what has moved."""
        if self._holding is not None:
            self._holds[self._holding] = self._holds[self._holding][0], hand
        return self.look(hand) if self._is_due else set()

    def look(self, hand: Floats) -> set[str]:
        """Follow the objects that the hand hasn't got to yet, and name those that have moved."""
        free = {name for name in self._free() if self._is_still_used(name)}
        self._is_due = bool(free) and not self.eyes.can_see()
        if self._is_due or not free:
            return set()
        return self._follow(self._sighted(free, ()), free, hand)

    def let_go(self) -> None:
        """Call after a failure."""
        self._holding = None
        self.eyes.blink()

    def search(self, skill: int, hand: Floats, has_held: bool) -> bool | None:
        """Whether the object of a failed grasp in `skill` is found. None if there is no view.

        The scene is then as the hand has left it since. What the hand `has_held` and is found in
        its old place was only a part, such as a drawer, and no frame says where that is now.
        """
        name, self._reached, self._is_due = self.held_in(skill), skill - 1, True
        self._carried = {n: s for n, s in self._carried.items() if s < skill}
        may_see = name in self._free() and self.eyes.can_see()
        if not (may_see and has_held):
            self._holds.pop(skill, None)
        if not may_see:
            return None
        whole, self._is_due = self._whole.get(name, {name}), False
        seen = self._sighted(self._free() | whole, whole)
        self._holds.pop(skill, None)
        is_found = name in seen and not (has_held and self._is_in_place(name, seen[name], _NOISE))
        self._follow(seen, self._free() - whole, hand)
        if is_found:
            self.moved |= {own: seen[own] for own in whole if own in seen}
        return is_found

    def _free(self) -> set[str]:
        untouched = {name for name, skill in self._contacts.items() if skill > self._reached}
        return untouched - self._carried.keys()

    def _is_still_used(self, name: str) -> bool:
        return any(name in mode.frames for mode in self._modes[self._reached :])

    def _sighted(self, wanted: Collection[str], sought: Collection[str]) -> dict[str, Array]:
        self.has_looked = True
        expected = {
            name: np.array(self._carried_in(skill, name))
            for skill in self._holds
            for name in self._whole.get(self._met[skill], [self._met[skill]])
        }
        found = self.eyes.look(wanted, expected, sought)
        return {name: with_axes(frame) for name, frame in found.items()}

    def _follow(self, seen: Mapping[str, Array], free: set[str], hand: Floats) -> set[str]:
        changed = set()
        for name in free & seen.keys():
            is_at_hand = math.dist(hand[:3], seen[name][:3]) < self._closest[name] + _NEAR
            if self._is_in_place(name, seen[name], _HIDDEN if is_at_hand else _NOISE):
                continue
            for skill in self._holds:  # It may have stood on what the hand moved.
                if math.dist(self._carried_in(skill, name)[:3], seen[name][:3]) < _RIDING:
                    self._carried[name] = skill
            if name not in self._carried or self._is_nearer_its_place(name, seen[name]):
                self._carried.pop(name, None)
                self.moved[name] = seen[name]
                changed.add(name)
        return changed

    def _is_nearer_its_place(self, name: str, seen: Array) -> bool:
        """A hand that has hardly moved what it holds explains nothing."""
        carried = self._carried_in(self._carried[name], name)
        return math.dist(carried[:3], seen[:3]) >= math.dist(self._pose(name)[:3], seen[:3])

    def _pose(self, name: str) -> Floats:
        return self.moved.get(name, self._first[name]).tolist()

    def _is_in_place(self, name: str, seen: Array, noise: tuple[float, float]) -> bool:
        return bool(np.less_equal(distance(self._pose(name), seen.tolist()), noise).all())

    def _carried_in(self, skill: int, name: str) -> Floats:
        """Where an object would be if it had come along with the grasp of that skill."""
        taken, now = self._holds[skill]
        return compose(now, relative(taken, self._pose(name)))

    def _nearest_at_end(self, skill: int) -> str:
        names = [name for name in self._modes[skill].frames if name not in (START, WORLD)]
        end = self._paths[skill][-1]
        return min(names, key=lambda name: math.dist(end, self._first[name][:3]), default="")

    def _contact(self, name: str) -> int:
        """The first skill in which the hand may move an object.

        That is the grasp or release that the way to it ends in, or else where it comes closest.
        """
        uses = [name in mode.frames for mode in self._modes]
        first = uses.index(True)
        after = [*uses, False].index(False, first)
        met = min((s for s, own in self._met.items() if own == name), default=len(uses))
        way = self._paths[first : min(after + 1, met)]
        gaps = np.array([norm(path - self._first[name][:3]).min() for path in way])
        closest = first + int((gaps <= gaps.min() + _CLOSEST).argmax())
        # To come from the right side, the hand may pass over it before its final approach.
        is_on_the_way = met <= after and met <= closest + 1 + bool(self._modes[met - 1].approach)
        return met if is_on_the_way and met < len(uses) else closest
