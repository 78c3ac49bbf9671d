"""A script as a novice with a 3D mouse would follow it."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from tapas import Action, Observation
from tapas.arrays import Array, norm
from tapas.envs.demonstrator import joystick, motion, wrist
from tapas.envs.demonstrator.hand import (
    BRISK,
    CAREFUL,
    GRIPPER_SPAN,
    ROUND_CORNER,
    SHARP_CORNER,
    Hand,
)
from tapas.envs.demonstrator.poses import offset
from tapas.envs.demonstrator.style import Clean
from tapas.geometry import pose, quaternion

_REGRASP_RATE = 0.25  # of demos
_BUMP_RATE = 0.3  # of grasps
_CLOSE_MOVING_RATE = 0.75
_STEADY = 0.8  # a stroke's speed over the script's peak speed
_THINKING = (-0.25, 0.25)  # seconds between strokes; none if negative
_BUMP = (0.004, 0.012)  # metres that a finger pushes an object
_SHORT = (0.025, 0.04)  # metres before its object at which a grasp misses
_PITCH_PER_METRE = 12.0  # a centimetre of tolerance lets a grasp lean by seven degrees
_WITHIN_REACH = 0.15  # metres from a grasp to its object's origin, seen from above
_PATIENCE = 0.6  # the most seconds spent waiting for the arm

_NO_OFFSET = pose.join(np.zeros(3), quaternion.IDENTITY)


class NoviceHand(Hand):
    """Steers in strokes, grasps where it likes, bumps objects and sometimes grasps twice.

    A novice watches the object, and brings it where the script would, however it is held. So
    `pose` and all targets are those of the script's grasp, and the real hand is offset from them.
    """

    def __init__(
        self,
        step: Callable[[Action], Observation],
        observation: Observation,
        style: Clean,
        gripper_time: float,
    ) -> None:
        super().__init__(step, observation, style, gripper_time)
        self._rng = style.rng
        self._regrasps = self._rng.random() < _REGRASP_RATE
        self._offset = self._wrist = _NO_OFFSET
        self._wrist_is_free = True

    def carrying(self, name: str, goal: Array) -> Array:
        return pose.compose(super().carrying(name, goal), pose.invert(self._offset))

    def keep_wrist(self) -> None:
        self._turn_wrist(_NO_OFFSET)

    def reach(self, target: Array, tolerance: ArrayLike = 0.03, speed: float = BRISK) -> None:
        if self._wrist_is_free:
            self._choose_wrist(target)
        target = self._style.scatter(target, tolerance)
        start, end = (pose.compose(p, self._offset) for p in (self.pose, target))
        for stroke in joystick.across(start, end, 1.5 * float(np.min(tolerance)), self._rng):
            self._stroke(pose.compose(stroke, pose.invert(self._offset)), speed, ROUND_CORNER)
        self._corner = max(SHARP_CORNER, float(np.min(tolerance)) / 2)

    def move(self, target: Array, tolerance: ArrayLike = 0.0, speed: float = CAREFUL) -> None:
        self._approach(self._style.scatter(target, tolerance), _typical(tolerance), speed)

    def pick(
        self,
        grasp: Array,
        width: float,
        tolerance: ArrayLike = 0.008,
        distance: float = 0.1,
        along: float = 0.0,
        around: float = 0.0,
    ) -> None:
        slack, before = _typical(tolerance), offset(grasp, z=-distance)
        if self._wrist_is_free:
            self._choose_wrist(before)
        frames = self._observation.frames

        def aim() -> Array:
            """Settle on a new grasp of the object, wherever it now lies."""
            moved = _moved_with_object(grasp, frames, self._observation.frames)
            self._set_offset(
                pose.compose(self._any_grasp(moved, tolerance, along, around), self._wrist)
            )
            # The fingers centre the object between them, so that this error doesn't last.
            error = np.broadcast_to(tolerance, 3)[1] / 2
            return self._style.scatter(moved, (0.0, error, 0.0))

        target = aim()
        self.reach(offset(target, z=-distance), tolerance=0.02)
        if self._rng.random() < _BUMP_RATE:
            self._bump(target, width, slack)
            target = _moved_with_object(target, frames, self._observation.frames)
        if self._regrasps:
            self._regrasps = False
            self._fumble(target, width, slack)
            target = aim()
        self._approach(target, slack, CAREFUL)
        self.close(width)

    def close(self, width: float = 0.0) -> None:
        seconds = self._gripper_time * (1 - width / GRIPPER_SPAN)
        if self._rng.random() < _CLOSE_MOVING_RATE:
            self._run(max(0, len(self._queue) - motion.steps(seconds / 3)))
        else:
            self._finish(SHARP_CORNER)
        self._gripper = 0.0
        self._run(motion.steps(seconds + self._rng.uniform(0.0, 0.3)))
        self._tempo = self._style.tempo()

    def open(self) -> None:
        self._let_go()
        self._set_offset(self._wrist)
        self._wrist_is_free = True
        self._tempo = self._style.tempo()

    def _let_go(self) -> None:
        self._finish(SHARP_CORNER)
        self._gripper = 1.0
        self.wait(self._gripper_time * self._rng.uniform(0.4, 0.8))

    def _choose_wrist(self, target: Array) -> None:
        either = wrist.comfortable(pose.compose(target, wrist.HALF_TURN))
        self._turn_wrist(self.choose((wrist.HALF_TURN, _NO_OFFSET)) if either else _NO_OFFSET)

    def _turn_wrist(self, turn: Array) -> None:
        self._wrist, self._wrist_is_free = turn, False
        self._set_offset(turn)

    def _any_grasp(self, grasp: Array, tolerance: ArrayLike, along: float, around: float) -> Array:
        """Another grasp that works, as a pose (7,) in the frame of `grasp`."""
        x, _, z = np.broadcast_to(tolerance, 3)
        pitch = _PITCH_PER_METRE * _typical(tolerance)
        x, z, pitch, around = self._rng.uniform(-1, 1, 4) * [max(x, along), z, pitch, around]
        up = quaternion.rotate(quaternion.conjugate(grasp[3:]), np.array([0.0, 0.0, 1.0]))
        turned = pose.join(np.zeros(3), quaternion.exp(around * up))
        leaning = quaternion.exp(np.array([0.0, pitch, 0.0]))
        return pose.compose(turned, pose.join(np.array([x, 0.0, z]), leaning))

    def _bump(self, grasp: Array, width: float, slack: float) -> None:
        """Arrive at a grasp, slip sideways until a finger pushes the object, and come back."""
        self._approach(grasp, slack, CAREFUL)
        slip = self.choose((-1, 1)) * ((GRIPPER_SPAN - width) / 2 + self._rng.uniform(*_BUMP))
        self._stroke(offset(grasp, y=slip), CAREFUL / 2, SHARP_CORNER)
        self._stroke(grasp, CAREFUL / 2, SHARP_CORNER)
        self.wait(0.4)

    def _fumble(self, grasp: Array, width: float, slack: float) -> None:
        """Close short of a grasp and start to leave, or close on it and think better of it."""
        misses = self.choose((True, False))
        self._approach(offset(grasp, z=-misses * self._rng.uniform(*_SHORT)), slack, CAREFUL)
        self.close(0.0 if misses else width)
        if misses:
            self._stroke(offset(self.pose, z=-0.015), CAREFUL, SHARP_CORNER)
        self._let_go()
        self._stroke(offset(self.pose, z=-0.03), CAREFUL, SHARP_CORNER)
        self.wait(0.3)

    def _approach(self, target: Array, slack: float, speed: float) -> None:
        *strokes, last = joystick.along(self.pose, target, slack, self._rng)
        for stroke in strokes:
            self._stroke(stroke, speed, max(SHARP_CORNER, slack))
        self._stroke(last, speed / 2, SHARP_CORNER)

    def _stroke(self, target: Array, speed: float, corner: float) -> None:
        self._line(target, speed, np.zeros(3), corner)

    def _progress(self, length: float, angle: float, speed: float) -> Array:
        return joystick.progress(length, angle, _STEADY * speed / self._tempo)

    def _add(self, path: Array, corner: float) -> None:
        self._finish(self._corner)
        self._run(motion.steps(self._rng.uniform(*_THINKING)))
        super()._add(path, corner)

    def _finish(self, distance: float) -> None:
        """Run the queue, and watch the arm until it has about `distance` metres left to go."""
        self._run(len(self._queue))
        for _ in range(motion.steps(_PATIENCE)):
            last = self._observation.pose
            self._run(1)
            length, angle = pose.distance(last, self._observation.pose)
            if max(length, motion.LEVER * angle) < distance / 3:  # it lags by about three steps
                break

    def _set_offset(self, new: Array) -> None:
        """Change the offset, and leave the real hand's course as it is."""
        change = pose.compose(self._offset, pose.invert(new))
        self.pose, self._queue = pose.compose(self.pose, change), pose.compose(self._queue, change)
        self._offset = new

    def _send(self, target: Array) -> None:
        super()._send(pose.compose(target, self._offset))


def _moved_with_object(
    grasp: Array, before: Mapping[str, Array], now: Mapping[str, Array]
) -> Array:
    """A grasp (7,) after the nearest frame that has moved took it along."""
    moved = [name for name in now if norm(now[name][:3] - before[name][:3]) > 0.001]
    distances = {name: float(norm(before[name][:2] - grasp[:2])) for name in moved}
    name = min(moved, key=distances.__getitem__, default=None)
    if name is None or distances[name] > _WITHIN_REACH:
        return grasp
    if len(now[name]) == 3:
        return pose.join(grasp[:3] + now[name] - before[name], grasp[3:])
    return pose.compose(now[name], pose.relative(before[name], grasp))


def _typical(tolerance: ArrayLike) -> float:
    """One number for a tolerance that may differ from axis to axis."""
    return float(np.median(np.asarray(tolerance)))
