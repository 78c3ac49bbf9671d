"""Absolute pose control on top of ManiSkill2's own joint controller, with its gains unchanged.

The stock pose controllers trail their target by a tenth of a second, sag under a load, and hold
still without a word when inverse kinematics fails. A policy is fitted on measured poses and then
commands them, so it would pay for each of these twice.
"""

from typing import Any

import numpy as np

from tapas.arrays import Array, norm
from tapas.geometry import pose as poses
from tapas.geometry import quaternion
from tapas.interface import CONTROL_PERIOD
from tapas.robot.inverse import damped_step

CONTROL_MODE = "pd_joint_pos_vel"

JOINT_SPEEDS = np.array([2.175] * 4 + [2.61] * 3)
"""Franka's limits in rad/s. ManiSkill2's model states them, but its physics ignores them."""

_JOINTS = 7
_STIFFNESS = 1000.0  # N m/rad, of the stock joint drives.
_IK_STEPS = 6
_IK_TOLERANCE = 3e-5
_IK_DAMPING = 0.2  # m; about the curvature of the hand's reach over the angle of a straight elbow.
_IK_WEIGHTS = np.array([1.0] * 3 + [0.15] * 3)  # Out of reach, orientation gives way first.
_IK_REACH = np.array([0.05, 0.15])  # The most metres and radians that one control step aims for.
_POSTURE_PULL = 4.0  # Per metre that the hand travels.
_LOAD_RATE = 8.0  # 1/s
_LOAD_LIMIT = 0.01  # rad; 10 N m at the stock stiffness, which carries 1.5 kg at full reach.


def as_array(pose: Any) -> Array:
    """A SAPIEN pose as (7,), with its single-precision quaternion normalised."""
    array = np.concatenate([pose.p, pose.q], dtype=np.float64)
    array[3:] /= np.sqrt(array[3:] @ array[3:])
    return array


class PoseController:
    """Turns target poses into actions of `CONTROL_MODE`, for the robot as it stands now."""

    def __init__(self, robot: Any, tcp: Any) -> None:
        self._robot = robot
        self._model = robot.create_pinocchio_model()
        self._link = robot.get_links().index(tcp)
        self._base = as_array(robot.pose)
        self._lower, self._upper = robot.get_qlimits()[:_JOINTS].astype(np.float64).T
        self._posture = self._goal = self._joints()
        self._load = np.zeros(_JOINTS)
        self._last_target = self._forward(self._goal)

    def action(self, target: Array, gripper: float) -> Array:
        """Joint positions (7), joint velocities (7) and the gripper in [-1, 1].

        The arm heads for `target` (7,) as fast as its joints allow. If that is out of reach, it
        goes as near as it can.
        """
        joints = self._joints()
        # What the last step fell short by is a load, which the drives' springs must be wound for.
        self._load += _LOAD_RATE * CONTROL_PERIOD * np.clip(self._goal - joints, -2e-3, 2e-3)
        self._load = np.clip(self._load, -_LOAD_LIMIT, _LOAD_LIMIT)

        move = self._solve(poses.relative(self._base, target), joints) - joints
        move /= max(1.0, np.max(np.abs(move) / (JOINT_SPEEDS * CONTROL_PERIOD)))
        self._goal = joints + move
        # The dampers carry the motion. Aimed at its midpoint, the springs cancel over the period.
        velocity = move / CONTROL_PERIOD
        springs = joints + 0.5 * move + self._load + self._inertial_torque(velocity) / _STIFFNESS
        return np.concatenate([springs, velocity, [2 * gripper - 1]])

    def _inertial_torque(self, velocity: Array) -> Array:
        """What it takes to bring the joints to `velocity` (7,) in one period."""
        mass = self._model.compute_generalized_mass_matrix(self._robot.get_qpos())
        change = velocity - self._robot.get_qvel()[:_JOINTS]
        return mass[:_JOINTS, :_JOINTS] @ change / CONTROL_PERIOD

    def _joints(self) -> Array:
        return self._robot.get_qpos()[:_JOINTS].astype(np.float64)

    def _solve(self, target: Array, joints: Array) -> Array:
        """Joint angles for `target` (7,), given in the base's frame, by damped least squares."""
        here = self._forward(joints)
        error = _error(here, target)
        excess = np.max(norm(error.reshape(2, 3)) / _IK_REACH)
        if excess > 1:
            target, error = poses.interpolate(here, target, 1 / excess), error / excess
        # The arm has one joint to spare, which would drift unless drawn back to where it began.
        # The pull ends with the target's motion, because success tests ask for an arm at rest.
        travel = min(_size(error), _size(_error(self._last_target, target)))
        drift, self._last_target = _POSTURE_PULL * travel * (self._posture - joints), target
        for _ in range(_IK_STEPS):
            if np.abs(error).max() < _IK_TOLERANCE:
                break
            joints = np.clip(joints + self._step(joints, error, drift), self._lower, self._upper)
            error, drift = _error(self._forward(joints), target), np.zeros(_JOINTS)
        return joints

    def _step(self, joints: Array, error: Array, drift: Array) -> Array:
        """The change of the joints that removes `error` (6,), given in the gripper's axes."""
        full = np.append(joints, [0.0, 0.0])
        jacobian = self._model.compute_single_link_local_jacobian(full, self._link)[:, :_JOINTS]
        # Damping that grows with the error brings a stretched arm to rest, where it would thrash.
        damping = _IK_DAMPING * max(_size(error), _IK_TOLERANCE)
        jacobian, error = _IK_WEIGHTS[:, None] * jacobian, _IK_WEIGHTS * error
        room = self._lower - joints, self._upper - joints
        return damped_step(jacobian, error, damping, drift, room)

    def _forward(self, joints: Array) -> Array:
        self._model.compute_forward_kinematics(np.append(joints, [0.0, 0.0]))
        return as_array(self._model.get_link_pose(self._link))


def _error(here: Array, target: Array) -> Array:
    """The shift and the rotation vector (6,) from `here` to `target`, in the axes of `here`."""
    offset = poses.relative(here, target)
    return np.concatenate([offset[:3], quaternion.log(offset[3:])])


def _size(error: Array) -> float:
    """One number, in metres, for a shift and a rotation vector (6,)."""
    return float(norm(_IK_WEIGHTS * error))
