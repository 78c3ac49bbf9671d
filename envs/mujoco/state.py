"""What a task may ask about the objects to judge success."""

import mujoco
import numpy as np

from tapas.arrays import Array, norm
from tapas.envs.mujoco.shapes import Vector
from tapas.errors import require_choice
from tapas.geometry import quaternion
from tapas.interface import CONTROL_PERIOD

_RESTING_SPEED = 0.02
_RESTING_SPIN = 0.5
_STILL_JOINT_SPEED = 0.2


class State:
    """The scene during one episode. Bodies and parts are named as the task named them.

    Attributes:
        failure: why the task can no longer be solved, or None.
    """

    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData, ids: dict[str, int]) -> None:
        self.failure: str | None = None
        self._model, self._data, self._ids = model, data, ids
        self._stages_done = 0
        self._false_at = data.time
        self.begin_step()

    def begin_step(self) -> None:
        """The environment calls this before each control period."""
        self._positions, self._rotations = self._data.xpos.copy(), self._data.xquat.copy()

    def position(self, name: str, within: str | None = None, at: Vector | None = None) -> Array:
        """A body's origin, or its own point `at`, (3,) in the world or in the frame of `within`."""
        point = self._data.xpos[self._id(name)].copy()
        if at is not None:
            point += self._axes(name) @ at
        if within is None:
            return point
        return (point - self._data.xpos[self._id(within)]) @ self._axes(within)

    def inside(self, name: str, other: str, size: Vector, at: Vector = (0.0, 0.0, 0.0)) -> bool:
        """Whether a body's origin is in the box of `size` around the point `at` of `other`."""
        point = self.position(name, other).tolist()
        return all(abs(p - a) <= s / 2 for p, a, s in zip(point, at, size, strict=True))

    def distance(self, name: str, other: str) -> float:
        """Metres between two origins, seen from above."""
        return float(np.hypot(*(self.position(name) - self.position(other))[:2]))

    def tilt(self, name: str) -> float:
        """Radians between a body's z axis and straight up."""
        return float(np.arccos(min(1.0, max(-1.0, self._axes(name)[2, 2]))))

    def joint(self, name: str) -> float:
        """How far a moving part has travelled, in metres or radians."""
        joint = self._model.body_jntadr[self._id(name)]
        if joint < 0 or self._model.body_dofnum[self._id(name)] != 1:
            parts = [n for n, i in self._ids.items() if self._model.body_dofnum[i] == 1]
            require_choice("The moving part", name, parts)
        return float(self._data.qpos[self._model.jnt_qposadr[joint]])

    def released(self, name: str) -> bool:
        """Whether no part of the arm touches a body."""
        bodies = self._model.geom_bodyid[self._data.contact.geom]
        touching = bodies[(bodies == self._id(name)).any(axis=1)]
        return not (self._model.body_treeid[touching] == 0).any()

    def resting(self, name: str) -> bool:
        """Whether a body is released and has all but stopped."""
        # Over a whole control period: stiff contacts make a wedged body's velocity chatter.
        index, data = self._id(name), self._data
        speed = norm(data.xpos[index] - self._positions[index]) / CONTROL_PERIOD
        spin = quaternion.angle_between(data.xquat[index], self._rotations[index]) / CONTROL_PERIOD
        return bool(speed < _RESTING_SPEED and spin < _RESTING_SPIN) and self.released(name)

    def arm_still(self) -> bool:
        """Whether the arm has all but stopped."""
        return bool(np.abs(self._data.qvel[:7]).max() < _STILL_JOINT_SPEED)

    def lasted(self, condition: bool, seconds: float) -> bool:
        """Whether a condition has held for so long. Call it once in every step."""
        if not condition:
            self._false_at = self._data.time
        return condition and self._data.time - self._false_at >= seconds

    def in_order(self, *stages: bool) -> bool:
        """Whether every stage has been true, one after another. Call it once in every step.

        A stage that comes before its turn ends the episode with the failure "wrong_order".
        """
        if any(stages[self._stages_done + 1 :]):
            self.failure = "wrong_order"
        elif self.failure is None and any(stages[self._stages_done :]):
            self._stages_done += 1
        return self._stages_done == len(stages)

    def _axes(self, name: str) -> Array:
        return self._data.xmat[self._id(name)].reshape(3, 3)

    def _id(self, name: str) -> int:
        require_choice("The body's name", name, self._ids)
        return self._ids[name]
