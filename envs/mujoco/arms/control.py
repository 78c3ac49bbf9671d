"""Absolute pose control: inverse kinematics, then joint servos within the arm's limits."""

import mujoco
import numpy as np

from tapas.arrays import Array
from tapas.envs.mujoco.arms.design import SERVO_TIME, Design
from tapas.envs.mujoco.arms.hand import FINGER_TRAVEL
from tapas.envs.mujoco.xml import element
from tapas.errors import DataError
from tapas.interface import CONTROL_PERIOD
from tapas.robot.inverse import damped_step
from tapas.validation import checked_numbers

_DAMPING = 1e-4
_ROTATION_WEIGHT = 0.3  # metres of error that are as bad as one radian
_LARGEST_ERROR = 0.05  # one linearised step is trusted this far, in metres
_SOLVED = 2e-5
_POSTURE_GAIN = 0.04
_LIMIT_ZONE = 0.6  # radians from a limit within which the elbow moves to relieve the joint
_LIMIT_GAIN = 0.15


def bare_model(design: Design) -> mujoco.MjModel:
    """The arm and its hand, with nothing around them."""
    arm = element("worldbody", design.body())
    return mujoco.MjModel.from_xml_string(
        element("mujoco", element("compiler", angle="radian"), arm)
    )


class Kinematics:
    """Damped least squares on a model of the bare arm. A spare joint keeps a good posture."""

    def __init__(self, design: Design) -> None:
        self._model, self._posture = bare_model(design), design.rest
        self._lower, self._upper = np.add(design.lower, 0.01), np.subtract(design.upper, 0.01)
        self._comfortable = self._lower + _LIMIT_ZONE, self._upper - _LIMIT_ZONE
        self._pull = _POSTURE_GAIN * np.array(design.pull)
        self._data = mujoco.MjData(self._model)
        self._jacobian = np.zeros((6, self._model.nv))
        self._error, self._rotation, self._turn = np.zeros(6), np.zeros(4), np.zeros(4)

    def solve(self, target: Array, start: Array, iterations: int) -> Array:
        """Joint angles (n,) near `start` and within limits, as close to the pose as they get."""
        joints = start
        for iteration in range(iterations):
            error = self._linearise(target, joints)
            size = float(error @ error) ** 0.5
            if size < _SOLVED:  # also keeps the elbow still while the target is
                break
            if size > _LARGEST_ERROR:
                error *= _LARGEST_ERROR / size
            is_last = iteration == iterations - 1  # That step only cleans up.
            drift = None if is_last else self._drift(joints) * min(1.0, size / 0.01)
            step = damped_step(self._jacobian[:, :-2], error, _DAMPING, drift)
            joints = np.minimum(np.maximum(joints + step, self._lower), self._upper)
        return joints

    def _linearise(self, target: Array, joints: Array) -> Array:
        """Update the weighted Jacobian, and return the weighted error (6,) in world axes."""
        model, data, error = self._model, self._data, self._error
        data.qpos[:-2] = joints
        mujoco.mj_kinematics(model, data)
        mujoco.mj_comPos(model, data)
        mujoco.mj_jacSite(model, data, self._jacobian[:3], self._jacobian[3:], 0)
        self._jacobian[3:] *= _ROTATION_WEIGHT
        mujoco.mju_mat2Quat(self._rotation, data.site_xmat[0])
        mujoco.mju_negQuat(self._rotation, self._rotation)
        mujoco.mju_mulQuat(self._turn, target[3:], self._rotation)
        mujoco.mju_quat2Vel(error[3:], self._turn, 1 / _ROTATION_WEIGHT)
        error[:3] = target[:3] - data.site_xpos[0]
        return error

    def _drift(self, joints: Array) -> Array:
        comfortable = np.minimum(np.maximum(joints, self._comfortable[0]), self._comfortable[1])
        return self._pull * (self._posture - joints) + _LIMIT_GAIN * (comfortable - joints)


class Arm:
    """Drives the arm of a simulation towards one target in each control period."""

    def __init__(self, design: Design, data: mujoco.MjData, timestep: float) -> None:
        self._design, self._data, self._speed = design, data, np.array(design.speed)
        self._lag = SERVO_TIME + timestep
        self._kinematics = Kinematics(design)
        self._setpoint, count = design.rest, len(design.links)
        self._hinges, self._fingers = slice(count), slice(count, count + 2)

    def put(self, pose: Array) -> None:
        """Set the arm down at rest at a pose (7,) near its usual posture, with open fingers."""
        data, hinges, fingers = self._data, self._hinges, self._fingers
        self._setpoint = self._kinematics.solve(pose, self._design.rest, iterations=20)
        data.qpos[hinges] = data.act[:] = self._setpoint
        data.qpos[fingers] = data.ctrl[fingers] = FINGER_TRAVEL
        data.qvel[: fingers.stop] = data.ctrl[hinges] = 0.0

    def joints(self) -> Array:
        """The joint angles (n,)."""
        return self._data.qpos[self._hinges].copy()

    def width(self) -> float:
        """Metres between the fingers."""
        return max(0.0, float(self._data.qpos[self._fingers].sum()))

    def command(self, pose: Array, gripper: float, target: Array | None) -> None:
        """Ramp the setpoints so that they reach `pose` in one period, speed limits allowing.

        If the joint angles `target` (n,) are given, the pose is not looked at.
        """
        data = self._data
        if target is None:
            target = self._kinematics.solve(pose, self._setpoint, 2)
        else:
            target = self._checked(target)
        speed = (target - self._setpoint) / CONTROL_PERIOD
        load = float((np.abs(speed) / self._speed).max())
        if load > 1:
            speed /= load
        # Leading the setpoint cancels the servo's lag. At full speed, that would overshoot.
        lead = self._lag * min(1.0, max(0.0, 4 * (1 - load)))
        # A servo's speed is its error over its lag, so one that is behind would catch up too fast.
        joints, leash = data.qpos[self._hinges], self._lag * self._speed
        data.act[:] = np.clip(self._setpoint + lead * speed, joints - leash, joints + leash)
        data.ctrl[self._hinges] = speed
        data.ctrl[self._fingers] = gripper * FINGER_TRAVEL
        self._setpoint = self._setpoint + speed * CONTROL_PERIOD

    def _checked(self, target: Array) -> Array:
        target = checked_numbers(target, "The action's joints")
        if target.shape != self._speed.shape:
            raise DataError(
                f"The action's joints have shape {target.shape}, but the arm has "
                f"{len(self._speed)} joints."
            )
        return np.clip(target, self._design.lower, self._design.upper)
