"""The verbs that a task's script is written in."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tapas import Action, Observation
from tapas.arrays import Array, norm
from tapas.envs.demonstrator import motion
from tapas.envs.demonstrator.poses import offset
from tapas.envs.demonstrator.style import Clean
from tapas.errors import MissingFrameError
from tapas.geometry import pose, quaternion

BRISK = 0.4
CAREFUL = 0.25
"""Peak speeds in m/s, in free space and near objects."""

GRIPPER_SPAN = 0.08
"""Metres between the open fingers."""

ROUND_CORNER = 0.025
SHARP_CORNER = 0.002
"""Metres before its end at which a movement may flow into the next."""

_AROUND_OBJECT = 0.012  # this near to a grasp, the fingers may start to close

_Way = TypeVar("_Way")


class Hand:
    """Moves a robot as a script says, in a style. Poses are (7,), in the world frame.

    A movement is only queued: the next verb runs it, because that decides whether it ends at
    rest or flows on. The clean style ignores a `tolerance`: the metres by which it may miss,
    as one number or one for each of the hand's axes.

    Attributes:
        pose: where the hand will be once its queued movements have run.
    """

    def __init__(
        self,
        step: Callable[[Action], Observation],
        observation: Observation,
        style: Clean,
        gripper_time: float,
    ) -> None:
        self.pose = observation.pose
        self._step, self._observation, self._style = step, observation, style
        self._gripper, self._gripper_time = observation.gripper, gripper_time
        self._queue: Array = np.empty((0, 7))
        self._corner = 0.0
        self._tempo = style.tempo()

    def frame(self, name: str) -> Array:
        """Where an object is now."""
        frames = self._observation.frames
        if name not in frames:
            raise MissingFrameError(
                f"The script asks for the frame {name!r}. The scene has: {', '.join(frames)}."
            )
        return frames[name]

    def carrying(self, name: str, goal: Array) -> Array:
        """The hand pose that brings the held object `name` to the pose `goal`."""
        return pose.compose(goal, pose.relative(self.frame(name), self._observation.pose))

    def choose(self, ways: Sequence[_Way]) -> _Way:
        """One of several equally good ways, at random in any style."""
        return ways[int(self._style.rng.integers(len(ways)))]

    def keep_wrist(self) -> None:
        """Don't let a novice take the next grasp half a turn round: the wrist needs its range."""

    def reach(self, target: Array, tolerance: ArrayLike = 0.03, speed: float = BRISK) -> None:
        """Cross free space. The path may bow, and rounds the corner into the next movement."""
        target = self._style.scatter(target, tolerance)
        self._line(target, speed, self._style.bow(target[:3] - self.pose[:3]), ROUND_CORNER)

    def move(self, target: Array, tolerance: ArrayLike = 0.0, speed: float = CAREFUL) -> None:
        """Go in a straight line, all the way."""
        self._line(self._style.scatter(target, tolerance), speed, np.zeros(3), SHARP_CORNER)

    def shift(self, vector: ArrayLike, tolerance: float = 0.0, speed: float = CAREFUL) -> None:
        """Go straight along a world vector (3,), as on a rail: only the distance scatters."""
        vector = np.asarray(vector, dtype=float)
        vector = vector * (1 + self._style.stretch(tolerance) / max(float(norm(vector)), 1e-9))
        self.move(pose.join(self.pose[:3] + vector, self.pose[3:]), speed=speed)

    def lift(self, height: float, tolerance: float = 0.02) -> None:
        """Go straight up, and round the corner into the next movement."""
        self.shift([0.0, 0.0, height], tolerance, BRISK)
        self._corner = min(ROUND_CORNER, abs(height) / 4)

    def retreat(self, distance: float = 0.08) -> None:
        """Back away along the approach, and round the corner into the next movement."""
        self.shift(offset(self.pose, z=-distance)[:3] - self.pose[:3], distance / 8, BRISK)
        self._corner = min(ROUND_CORNER, distance / 4)

    def turn(
        self,
        centre: Array,
        axis: ArrayLike,
        angle: float,
        tolerance: float = 0.0,
        speed: float = CAREFUL,
        follow: float = 1.0,
    ) -> None:
        """Swing about the world `axis` (3,) through `centre` (3,), as a door's handle does.

        `angle` and `tolerance` are in radians. The wrist takes the share `follow` of the turn.
        """
        direction = np.asarray(axis, dtype=float) / np.linalg.norm(np.asarray(axis))
        angle += self._style.stretch(tolerance)
        radius = float(norm(np.cross(direction, self.pose[:3] - centre)))
        fraction = self._progress(abs(angle) * radius, abs(angle * follow), speed)
        self._add(motion.arc(self.pose, centre, angle * direction, fraction, follow), SHARP_CORNER)

    def close(self, width: float = 0.0) -> None:
        """Close the fingers on something `width` metres wide. This ends a skill."""
        self._switch(0.0, self._gripper_time * (1 - width / GRIPPER_SPAN) + 0.05, _AROUND_OBJECT)

    def open(self) -> None:
        """Let go. This ends a skill."""
        self._switch(1.0, self._gripper_time / 3, SHARP_CORNER)

    def pick(
        self,
        grasp: Array,
        width: float,
        tolerance: ArrayLike = 0.008,
        distance: float = 0.1,
        along: float = 0.0,
        around: float = 0.0,
    ) -> None:
        """Reach to `distance` before `grasp`, approach it, and close on `width` metres.

        Only a novice uses the other grasps that work: up to `along` metres either way on the
        hand's x axis, and up to `around` radians either way about the vertical.
        """
        self.reach(offset(grasp, z=-distance), tolerance=0.02)
        self.move(grasp, tolerance)
        self.close(width)

    def pause(self) -> None:
        """End a skill without using the gripper. The sloppy style may not stop."""
        if seconds := self._style.pause():
            self.wait(seconds)
        self._tempo = self._style.tempo()

    def wait(self, seconds: float) -> None:
        """Finish moving and hold still, in any style."""
        self._run(len(self._queue) + motion.steps(seconds))

    def _switch(self, gripper: float, finger_time: float, early: float) -> None:
        if rest := self._style.pause():
            self.wait(0.4 * rest)
            self._gripper = gripper
            self.wait(finger_time + 0.4 * rest)
        else:
            # The fingers work during the slow end of one movement and the start of the next.
            in_time = len(self._queue) - motion.steps(finger_time)
            self._run(max(in_time, motion.steps_until_within(self._queue, early)))
            self._gripper = gripper
            self._run(motion.steps(finger_time - 0.1))
        self._tempo = self._style.tempo()

    def _line(self, target: Array, speed: float, bow: Array, corner: float) -> None:
        length, angle = pose.distance(self.pose, target)
        fraction = self._progress(float(length), float(angle), speed)
        self._add(motion.line(self.pose, target, fraction, bow), corner)

    def _progress(self, length: float, angle: float, speed: float) -> Array:
        seconds = self._tempo * motion.duration(length, angle, speed)
        return motion.progress(seconds, self._style.hesitation())

    def _add(self, path: Array, corner: float) -> None:
        self._run(motion.steps_until_within(self._queue, self._corner))
        self._queue, self._corner = motion.superpose(self._queue, path), corner
        self.pose = pose.join(path[-1, :3], quaternion.normalize(path[-1, 3:]))

    def _run(self, count: int) -> None:
        for index in range(count):
            self._send(self._queue[index] if index < len(self._queue) else self.pose)
        self._queue = self._queue[count:]

    def _send(self, target: Array) -> None:
        self._observation = self._step(Action(target, self._gripper))
