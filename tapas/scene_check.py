"""Whether a scene lies far outside what the demos showed.

A skill extrapolates well, so the bounds are wide. They catch a tracker's faults and wrong units,
and say nothing of whether a motion will succeed.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array
from tapas.control.scalar import FAR, TIPPED, Floats, outside, up_in
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import Symmetry, parse_symmetry
from tapas.skills.scenes import START, WORLD, with_axes
from tapas.skills.skill import Skill
from tapas.validation import checked_frames, checked_pose

_UNITS = {"inches": 0.0254, "centimetres": 0.01, "millimetres": 0.001}
_BEYOND_ANY_ARM = 3.0
"""Metres."""


@dataclass(frozen=True)
class Problem:
    """One frame that is unlike the demos'.

    Attributes:
        frame: its name, or "(start)".
        kind: "units", "origin", "range" or "tipped".
    """

    frame: str
    kind: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class SceneCheck:
    """What `Model.check` found."""

    problems: tuple[Problem, ...]

    @property
    def ok(self) -> bool:
        """Whether there is no problem."""
        return not self.problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems)) or "The scene is like those of the demos."


class Experience:
    """Where the hand and each frame that the skills use have been in the demos."""

    def __init__(self, skills: Sequence[Skill]) -> None:
        used = {name for skill in skills for name in skill.frames}
        self._names, self._is_mobile = sorted(used - {START, WORLD}), WORLD not in used
        self._start = skills[0].segment.poses[0, 0]
        hands = np.concatenate([s.segment.poses[..., :3].reshape(-1, 3) for s in skills])
        self._frames = {START: _Shown(skills[0].segment.poses[:, 0], hands, "")}
        for name in self._names:
            shown = [
                (scenes, scenes.names.index(name))
                for skill in skills
                if name in skill.frames and name in (scenes := skill.segment.scenes).names
            ]
            if shown:
                width = 7 if all(scenes.oriented[c] for scenes, c in shown) else 3
                poses = np.concatenate([scenes.first[c, :, :width] for scenes, c in shown])
                scenes, c = shown[0]
                self._frames[name] = _Shown(np.unique(poses, axis=0), hands, scenes.symmetries[c])

    def check(self, start: ArrayLike, frames: Mapping[str, ArrayLike]) -> SceneCheck:
        """A scene that has moved as a whole, with the hand, is as good as it was."""
        hand = checked_pose(start, "The start pose")
        scene = {START: hand, **checked_frames(frames, self._names, ())}
        problems = tuple(self._problems(scene))
        if problems and self._is_mobile and all(p.kind != "origin" for p in problems):
            back = pose.compose(self._start, pose.invert(hand))
            moved = {n: pose.compose(back, with_axes(f))[: len(f)] for n, f in scene.items()}
            if not any(self._problems(moved)):
                return SceneCheck(())
        return SceneCheck(problems)

    def _problems(self, scene: Mapping[str, Array]) -> Iterator[Problem]:
        for name, shown in self._frames.items():
            if found := shown.fault(scene[name].tolist()):
                subject = "The start pose" if name == START else f"Frame {name!r}"
                yield Problem(name, found[0], f"{subject} {found[1]}")


class _Shown:
    """One frame's poses (N, 7) or positions (N, 3), and the `hands` (M, 3) that worked with it."""

    def __init__(self, poses: Array, hands: Array, symmetry: str) -> None:
        places = np.concatenate([poses[:, :3], hands])
        self._low, self._high = places.min(axis=0).tolist(), places.max(axis=0).tolist()
        self._centre = poses[:, :3].mean(axis=0).tolist()
        self._has_been_at_origin = not poses[:, :3].any(axis=1).all()
        self._symmetry = parse_symmetry(symmetry) if symmetry else None
        self._ups = np.array([up_in(p) for p in poses.tolist() if len(p) == 7]).reshape(-1, 3)
        # An object that lay in many ways in the demos may lie in more.
        spread = [_tilts(up, self._ups, self._symmetry).max() for up in self._ups]
        self._tipped = TIPPED + max(spread, default=0.0)

    def fault(self, frame: Floats) -> tuple[str, str] | None:
        """A problem's kind, and the rest of a sentence that begins with the frame's name."""
        position = frame[:3]
        if not any(position) and not self._has_been_at_origin:
            return "origin", "is exactly at the origin. Has the tracker lost it?"
        beyond = outside(position, self._low, self._high)
        if beyond > FAR:
            where = f"is at {_text(position)}, and was near {_text(self._centre)} in the demos."
            scaled = {unit: [scale * x for x in position] for unit, scale in _UNITS.items()}
            unit = min(scaled, key=lambda unit: math.dist(scaled[unit], self._centre))
            if beyond > _BEYOND_ANY_ARM and outside(scaled[unit], self._low, self._high) < FAR / 2:
                return "units", f"{where} It seems to be in {unit}. Give it in metres."
            return "range", f"{where} That is {beyond:.1f} m beyond all that they showed."
        if len(frame) == 7 and len(self._ups):
            tilt = _tilts(np.array(up_in(frame)), self._ups, self._symmetry).min()
            if tilt > self._tipped:
                return "tipped", (
                    f"is tipped by {math.degrees(tilt):.0f}° against the demos. Has it fallen "
                    "over, or is its quaternion not in the order w, x, y, z?"
                )
        return None


def _tilts(up: Array, others: Array, symmetry: Symmetry | None) -> Array:
    """Radians (N,) between the vertical (3,) in an object's axes and `others` (N, 3)."""
    if symmetry is None:
        return _angle(others @ up)
    if symmetry.axis is not None:
        return np.abs(_angle(others @ symmetry.axis) - _angle(np.array(up @ symmetry.axis)))
    return _angle((quaternion.rotate(symmetry.turns, up) @ others.T).max(axis=0))


def _angle(cosine: Array) -> Array:
    return np.arccos(np.minimum(np.maximum(cosine, -1.0), 1.0))


def _text(position: Floats) -> str:
    return f"({', '.join(f'{x:z.2f}' for x in position)})"
