"""The plan in the scene as it is now.

A driver only ever runs the first plan P. Where the running skill is now predicted as P', and the
held object asks for a correction K, its command x at the phase s becomes

    P'(s) K(s) P(s)^-1 x

The phase is the share of the length of P that lies behind, whatever the timing.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array
from tapas.control.scalar import (
    FAR,
    IDENTITY,
    TIPPED,
    Floats,
    between,
    compose,
    outside,
    relative,
    up_in,
)
from tapas.control.timing import SWITCH, phases
from tapas.skills.scenes import START
from tapas.skills.skill import Mode
from tapas.skills.trajectory import path_length

_RUN_UP = 0.1
"""Metres before a contact from which the hand approaches it anew: the length of a hand."""


@dataclass
class _Prediction:
    """A skill's `poses`, if they aren't the first plan's, from this `start` and these `frames`."""

    start: Array
    frames: list[Array]
    poses: list[list[float]] | None = None


class Course:
    """The running skill's motion. The first plan tells up from down if its scene `is_ordinary`.

    Attributes:
        corrections: K at its start and at its end.
        is_absurd: the scene asks for a motion that is far off or tipped over, and was ignored.
    """

    def __init__(
        self, modes: Sequence[Mode], scene: Mapping[str, Array], is_ordinary: bool
    ) -> None:
        self._most_tilt = TIPPED if is_ordinary else math.inf
        self._modes, self._ways = modes, [_Way(mode.path.pose) for mode in modes]
        self._starts = [scene[START], *(way.end for way in self._ways[:-1])]
        self._predictions = [
            _Prediction(start, _frames_of(mode, scene))
            for start, mode in zip(self._starts, modes, strict=True)
        ]
        self.skill, self.corrections, self.is_absurd = 0, (IDENTITY, IDENTITY), False

    @property
    def is_changed(self) -> bool:
        """Whether the running skill differs from the first plan."""
        return self._predictions[self.skill].poses is not None or any(
            correction is not IDENTITY for correction in self.corrections
        )

    def enter(self, skill: int, scene: Mapping[str, Array]) -> None:
        """Run another skill. The next one begins where this one ends."""
        held = self.corrections[1] if skill == self.skill + 1 else IDENTITY
        if skill == self.skill + 1:
            self._starts[skill] = self.end_of(self.skill)
        self.skill, self.corrections = skill, (held, held)
        self.adapt(scene)

    def adapt(self, scene: Mapping[str, Array]) -> bool:
        """Predict the running skill anew if its frames have changed, and say if so."""
        skill, self.is_absurd = self.skill, False
        # A final approach takes its start along. From the old one it would come in at a slant.
        is_free = skill and self._modes[skill].approach and not self.begins_in_contact(skill)
        if is_free and self._predict(skill - 1, scene):
            self._starts[skill] = self.end_of(skill - 1)
        return self._predict(skill, scene)

    def warped(self, command: Floats, phase: float) -> Floats:
        """A driver's command for the running skill, in the scene as it is."""
        if not self.is_changed:
            return command
        way, poses = self._ways[self.skill], self._predictions[self.skill].poses
        row = way.row_at(phase)
        first = _at(way.poses, row)
        held = between(*self.corrections, phase**2 * (3 - 2 * phase))
        now = first if poses is None else _at(poses, row)
        return compose(compose(now, held), relative(first, command))

    def remaining(self, phase: float) -> float:
        """Metres to the running skill's end."""
        return (1 - phase) * self._ways[self.skill].length

    def begins_in_contact(self, skill: int) -> bool:
        """Whether a skill begins with a grasp or a release, or the one before has pushed."""
        before, mode = self._modes[skill - 1 : skill + 1]
        if before.outcome is not None and before.outcome.pushes:
            return True
        is_empty = all(own is not None and not own.grasps for own in (before.outcome, mode.outcome))
        return not is_empty and abs(mode.path.gripper[0] - before.path.gripper[-1]) > SWITCH

    def run_up(self, skill: int, earliest: int) -> tuple[int, float, Floats]:
        """Where the approach to a skill's end begins, but not before the skill `earliest`.

        Returns the skill, the phase, and the pose there as seen from that end.
        """
        end = self._ways[skill].poses[-1]
        for s in range(skill, earliest - 1, -1):
            way = self._ways[s]
            for row in range(len(way.poses) - 1, -1, -1):
                if math.dist(way.poses[row][:3], end[:3]) >= _RUN_UP:
                    return s, way.phases[row], relative(end, way.poses[row])
        return earliest, 0.0, relative(end, self._ways[earliest].poses[0])

    def end_of(self, skill: int) -> Array:
        """The pose (7,) at which a skill is now predicted to end."""
        poses = self._predictions[skill].poses
        return self._ways[skill].end if poses is None else np.array(poses[-1])

    def _predict(self, skill: int, scene: Mapping[str, Array]) -> bool:
        mode, start, old = self._modes[skill], self._starts[skill], self._predictions[skill]
        frames = _frames_of(mode, scene)
        is_same = all(
            a is b for a, b in zip([start, *frames], [old.start, *old.frames], strict=True)
        )
        if is_same or mode.in_scene is None:
            return False
        there = {**scene, START: start}
        poses = (mode.poses_in(there) if mode.poses_in else mode.in_scene(there).path.pose).tolist()
        if self._is_absurd(poses[-1], self._ways[skill].poses[-1]):
            self.is_absurd = True
            return False
        self._predictions[skill] = _Prediction(start, frames, poses)
        return True

    def _is_absurd(self, end: Floats, planned: Floats) -> bool:
        tilt = 2 * math.asin(min(math.dist(up_in(end), up_in(planned)) / 2, 1.0))
        return tilt > self._most_tilt or outside(end, *self._bounds) > FAR

    @cached_property
    def _bounds(self) -> tuple[Floats, Floats]:
        places = np.concatenate([mode.path.pose[:, :3] for mode in self._modes])
        return places.min(axis=0).tolist(), places.max(axis=0).tolist()


class _Way:
    """A skill's path in the first plan. An episode in which nothing moves needs only its end."""

    def __init__(self, poses: Array) -> None:
        self._poses, self.end = poses, poses[-1]

    @cached_property
    def poses(self) -> list[list[float]]:
        return self._poses.tolist()

    @cached_property
    def phases(self) -> list[float]:
        return phases(self._poses).tolist()

    @cached_property
    def length(self) -> float:
        return float(path_length(self._poses)[-1])

    def row_at(self, phase: float) -> float:
        """As a share of the rows."""
        row = min(bisect_right(self.phases, phase), len(self.phases) - 1)
        low, high = self.phases[row - 1 : row + 1]
        return (row - 1 + (phase - low) / (high - low)) / (len(self.phases) - 1)


def _frames_of(mode: Mode, scene: Mapping[str, Array]) -> list[Array]:
    return [scene[name] for name in mode.frames if name != START]


def _at(poses: Sequence[Floats], share: float) -> Floats:
    place = share * (len(poses) - 1)
    row = min(int(place), len(poses) - 2)
    return between(poses[row], poses[row + 1], place - row)
