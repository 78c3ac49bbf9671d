"""Absolute pose control: inverse kinematics, then joint servos within the arm's limits."""

import mujoco
import numpy as np

from tapas.arrays import Array
from tapas.envs.mujoco import franka
from tapas.envs.mujoco.xml import element
from tapas.interface import CONTROL_PERIOD

_DAMPING = 1e-4 * np.eye(6)
_ROTATION_WEIGHT = 0.3  # metres of error that are as bad as one radian
_LARGEST_ERROR = 0.05  # one linearised step is trusted this far, in metres
_SOLVED = 2e-5
_POSTURE_GAIN = 0.04
_LIMIT_ZONE = 0.6  # radians from a limit within which the elbow moves to relieve the joint
_LIMIT_GAIN = 0.15
_LOWER, _UPPER = franka.LOWER + 0.01, franka.UPPER - 0.01
_POSTURE_WEIGHTS = _POSTURE_GAIN * np.array([0.3, 0.3, 1.0, 0.3, 0.5, 0.1, 0.0])


class Kinematics:
    """Damped least squares on a model of the bare arm. The spare joint keeps a good posture."""

    def __init__(self) -> None:
        arm = element("worldbody", franka.body())
        self._model = mujoco.MjModel.from_xml_string(
            element("mujoco", element("compiler", angle="radian"), arm)
        )
        self._data = mujoco.MjData(self._model)
        self._jacobian = np.zeros((6, self._model.nv))
        self._error, self._rotation, self._turn = np.zeros(6), np.zeros(4), np.zeros(4)

    def solve(self, target: Array, start: Array, iterations: int) -> Array:
        """Joint angles (7,) near `start` and within limits, as close to the pose as they get."""
        joints = start
        for iteration in range(iterations):
            error = self._linearise(target, joints)
            size = float(error @ error) ** 0.5
            if size < _SOLVED:  # also keeps the elbow still while the target is
                break
            if size > _LARGEST_ERROR:
                error *= _LARGEST_ERROR / size
            jacobian = self._jacobian[:, :7]
            if iteration < iterations - 1:  # the last step only cleans up
                drift = _posture_drift(joints) * min(1.0, size / 0.01)
                joints, error = joints + drift, error - jacobian @ drift
            gram, weights = jacobian @ jacobian.T + _DAMPING, np.empty(6)
            mujoco.mju_cholFactor(gram, 0.0)
            mujoco.mju_cholSolve(weights, gram, error)
            joints = np.minimum(np.maximum(joints + weights @ jacobian, _LOWER), _UPPER)
        return joints

    def _linearise(self, target: Array, joints: Array) -> Array:
        """Update the weighted Jacobian, and return the weighted error (6,) in world axes."""
        model, data, error = self._model, self._data, self._error
        data.qpos[:7] = joints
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


def _posture_drift(joints: Array) -> Array:
    comfortable = np.minimum(np.maximum(joints, _LOWER + _LIMIT_ZONE), _UPPER - _LIMIT_ZONE)
    return _POSTURE_WEIGHTS * (franka.POSTURE - joints) + _LIMIT_GAIN * (comfortable - joints)


class Arm:
    """Drives the Franka of a simulation towards one target pose in each control period."""

    def __init__(self, data: mujoco.MjData, timestep: float) -> None:
        self._data = data
        self._lag = franka.SERVO_TIME + timestep
        self._kinematics = Kinematics()
        self._setpoint: Array = franka.POSTURE

    def put(self, pose: Array) -> None:
        """Set the arm down at rest at a pose (7,) near its usual posture, with open fingers."""
        data = self._data
        self._setpoint = self._kinematics.solve(pose, franka.POSTURE, iterations=20)
        data.qpos[:7] = data.act[:] = self._setpoint
        data.qpos[7:9] = data.ctrl[7:] = franka.FINGER_TRAVEL
        data.qvel[:9] = data.ctrl[:7] = 0.0

    def width(self) -> float:
        """Metres between the fingers."""
        return max(0.0, float(self._data.qpos[7:9].sum()))

    def command(self, pose: Array, gripper: float) -> None:
        """Ramp the setpoints so that they reach `pose` in one period, speed limits allowing."""
        data = self._data
        speed = (self._kinematics.solve(pose, self._setpoint, 2) - self._setpoint) / CONTROL_PERIOD
        load = float((np.abs(speed) / franka.SPEED).max())
        if load > 1:
            speed /= load
        # Leading the setpoint cancels the servo's lag. At full speed, that would overshoot.
        lead = self._lag * min(1.0, max(0.0, 4 * (1 - load)))
        # A servo's speed is its error over its lag, so one that is behind would catch up too fast.
        joints, leash = data.qpos[:7], self._lag * franka.SPEED
        data.act[:] = np.clip(self._setpoint + lead * speed, joints - leash, joints + leash)
        data.ctrl[:7] = speed
        data.ctrl[7:] = gripper * franka.FINGER_TRAVEL
        self._setpoint = self._setpoint + speed * CONTROL_PERIOD
