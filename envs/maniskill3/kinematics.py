"""Between the arm's joint angles and the pose of its tool centre point, in the world frame."""

from typing import Any

import numpy as np
from mplib.pymp.kinematics.pinocchio import PinocchioModel

from tapas.arrays import Array
from tapas.geometry import pose as poses
from tapas.geometry import quaternion
from tapas.robot.inverse import damped_step, room_at_limits

JOINTS = 7

_ACCEPTED = np.array([1e-3, 1e-2])  # The metres and radians by which a solution may miss.
_CONVERGED = 1e-6
_ITERATIONS = 100
_DAMPING = 1e-6
_LONGEST_STEP = 0.2  # rad; a Jacobian says little about longer ones.


class Kinematics:
    """The model that ManiSkill's planners use, for an agent whose base is at `base` (7,)."""

    def __init__(self, agent: Any, base: Array) -> None:
        names = [joint.name for joint in agent.robot.get_active_joints()]
        self._model = PinocchioModel(agent.urdf_path)
        self._model.set_joint_order(names)
        self._model.set_link_order([agent.tcp.name])
        self._fingers = np.zeros(len(names) - JOINTS)
        self._lower, self._upper = np.concatenate(self._model.get_joint_limits())[:JOINTS].T
        self._base = base

    def forward(self, joints: Array) -> Array:
        """The pose (7,) at these joint angles (7,)."""
        return poses.compose(self._base, self._in_base(joints))

    def inverse(self, target: Array, joints: Array) -> Array | None:
        """Angles (7,) for `target` (7,), found from `joints`, or None if there are none nearby.

        Each step is the shortest that removes the error, as in the planners' screw motions.
        """
        target = poses.relative(self._base, target)
        # Nearly always the target is close, and mplib's quick solver, which knows no limits, does.
        found, converged, _ = self._model.compute_IK_CLIK(
            0, target, self._padded(joints), [], _CONVERGED, 5, 1.0, _DAMPING
        )
        found = found[:JOINTS]
        allowed = (self._lower <= found) & (found <= self._upper)
        if converged and (allowed & (np.abs(found - joints) < _LONGEST_STEP)).all():
            return found
        return self._inverse_within_limits(target, joints)

    def _inverse_within_limits(self, target: Array, joints: Array) -> Array | None:
        error = self._error(joints, target)
        for _ in range(_ITERATIONS):
            if np.abs(error).max() < _CONVERGED:
                return joints
            joints = np.clip(joints + self._step(joints, error), self._lower, self._upper)
            error = self._error(joints, target)
        return joints if (np.linalg.norm(error.reshape(2, 3), axis=1) <= _ACCEPTED).all() else None

    def _step(self, joints: Array, error: Array) -> Array:
        jacobian = self._model.compute_single_link_jacobian(self._padded(joints), 0, local=True)
        # The damping grows with the error (Sugihara 2011), so that a stretched arm doesn't thrash.
        damping = _DAMPING + 0.5 * float(error @ error)
        room = room_at_limits(joints, self._lower, self._upper)
        step = damped_step(jacobian[:, :JOINTS], error, damping, room=room)
        return step / max(1.0, np.abs(step).max() / _LONGEST_STEP)

    def _error(self, joints: Array, target: Array) -> Array:
        """The shift and the rotation vector (6,) to `target`, in the hand's axes."""
        offset = poses.relative(self._in_base(joints), target)
        return np.concatenate([offset[:3], quaternion.log(offset[3:])])

    def _in_base(self, joints: Array) -> Array:
        self._model.compute_forward_kinematics(self._padded(joints))
        return self._model.get_link_pose(0)

    def _padded(self, joints: Array) -> Array:
        return np.concatenate([joints, self._fingers])
