"""A Franka's arm, through franky. It checks the robot's health, but not where it is sent."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tapas import TapasError
from tapas.arrays import Array
from tapas.envs.real import joints as limits
from tapas.envs.real.client import import_extra, plain_faults
from tapas.envs.real.safety import RobotError, SafetyStop
from tapas.envs.real.settings import Options
from tapas.geometry import pose, quaternion

_A_DAY = 86_400_000
"""Milliseconds."""
_GUIDING_DAMPING = (1.0, 1.0, 1.0, 1.0, 0.3, 0.3, 0.2)
"""Nm s/rad. Without any, a nudged arm would coast."""
_GUIDING_THRESHOLDS = 2.0
"""The factor on the collision thresholds while a person, who is no collision, holds the arm."""
_LONGEST_STOP, _LONGEST_SETTLING = 3.0, 1.0
_AT_REST = 0.01
"""Radians a second."""
_POLLING_PERIOD = 0.002


class Reading(NamedTuple):
    """The hand's pose (7,) in the base's frame and the joints (7,), by the robot's own clock."""

    time: float
    pose: Array
    joints: Array


class Arm:
    """One connection. Every motion runs in franky's thread, until `stop` or its end."""

    def __init__(self, options: Options) -> None:
        self._franky = franky = import_extra("franky")
        self._options = options
        self._stop_motion: Any = None
        realtime = (
            franky.RealtimeConfig.Enforce if options.realtime else franky.RealtimeConfig.Ignore
        )
        with plain_faults(
            f"No robot answers at {options.address}. Check that FCI is active in Desk"
        ):
            # libfranka gives its caller real-time priority, for the control thread to inherit. The
            # rest of this program mustn't keep it: a busy policy would compete with that thread.
            with _scheduled(_scheduling()):
                self._robot = robot = franky.Robot(options.address, realtime_config=realtime)
                self._control_scheduling = _scheduling()
            robot.set_joint_impedance(options.joint_stiffness)
            robot.joint_velocity_limit.set(limits.SPEED)
            robot.joint_acceleration_limit.set(limits.ACCELERATION)
            robot.joint_jerk_limit.set(limits.ACCELERATION / limits.JERK_TIME)

    @plain_faults()
    def read(self) -> Reading:
        """The latest state, or the fault that has ended a motion."""
        self._robot.poll_motion()
        state = self._robot.state
        if state.robot_mode.name in ("Reflex", "UserStopped"):
            self._robot.poll_motion()  # If the motion has only just ended, this names the cause.
            raise SafetyStop("reflex", f"The robot is in the mode {state.robot_mode.name}.")
        return Reading(state.time.to_sec(), _from_affine(state.O_T_EE), np.array(state.q))

    def read_at(self, due: float) -> Reading:
        """Wait for a time on the robot's clock, for as long as that clock runs."""
        reading, heard = self.read(), time.monotonic()
        while reading.time < due:
            time.sleep(_POLLING_PERIOD)
            before, silence, reading = reading, time.monotonic() - heard, self.read()
            if reading.time > before.time:
                heard = time.monotonic()
            elif silence > self._options.stale_after:
                raise RobotError(
                    f"The robot's state is stale: none has come for {silence:.2f} s "
                    "(env.options.stale_after). Check the connection."
                )
        return reading

    @plain_faults()
    def commanded_joints(self) -> Array:
        """The setpoints (7,). A soft or loaded arm is a little off them."""
        return np.array(self._robot.state.q_d)

    @plain_faults()
    def poses_at(self, joints: Array) -> Array:
        """The hand's poses (N, 7) for joint angles (N, 7)."""
        state, hand = self._robot.state, self._franky.Frame.EndEffector
        poses = [self._robot.model.pose(hand, q, state.F_T_EE, state.EE_T_K) for q in joints]
        return np.array([_from_affine(affine) for affine in poses])

    @plain_faults()
    def hand_in_flange(self) -> Array:
        """The end effector (7,) that is configured in Desk."""
        return _from_affine(self._robot.state.F_T_EE)

    @property
    def moving(self) -> bool:
        """Whether a motion is running."""
        return bool(self._robot.is_in_control)

    @plain_faults()
    def recover(self) -> None:
        """Acknowledge a reflex."""
        if self._robot.has_errors or self._robot.state.robot_mode.name == "Reflex":
            self._robot.recover_from_errors()

    @plain_faults()
    def follow(self, joints: Array) -> None:
        """Head for joint angles (7,), in place of the last ones. If none follow, rest by them.

        This sends velocities. Poses would pass through the robot's own inverse kinematics, and
        could come out with too much acceleration. For each new position, franky starts from the
        speed that the robot reports, which is late, and the difference is a jolt.
        """
        franky, commanded = self._franky, self.commanded_joints()
        hold = franky.Duration(round(1000 * limits.HOLD))
        waypoints = [
            franky.JointVelocityWaypoint(
                limits.velocity_towards(joints, commanded),
                hold_target_duration=hold,
                max_total_duration=hold,
            ),
            franky.JointVelocityWaypoint(np.zeros(7), hold_target_duration=franky.Duration(_A_DAY)),
        ]
        # Within the limits set above, this lets each joint change speed in its own time. Timing
        # them together fails now and then, with the trajectory generator's error -111.
        pace = franky.RelativeDynamicsFactor.MAX_DYNAMICS
        motion = franky.JointVelocityWaypointMotion(waypoints, pace)
        self._move(motion, partial(franky.JointVelocityStopMotion, pace))

    @plain_faults()
    def comply(self) -> None:
        """Carry the arm's weight, so that a person can guide it, and resist near its limits."""
        franky = self._franky
        motion = franky.JointImpedanceMotion(
            self.read().joints,
            stiffness=np.zeros(7),
            damping=np.array(_GUIDING_DAMPING),
            lower_joint_limits=limits.LOWER,
            upper_joint_limits=limits.UPPER,
        )
        self._move(motion, franky.TorqueStopMotion, _GUIDING_THRESHOLDS)

    def stop(self) -> None:
        """Brake and stand. A robot that can't be told has stopped itself, so this never fails."""
        with suppress(TapasError), plain_faults():
            if self.moving:
                self._start(self._stop_motion())
            self._robot.join_motion(_LONGEST_STOP)
        with suppress(TapasError), plain_faults():
            if self.moving:  # The robot's own stop is harsher.
                self._robot.stop()
                self._robot.join_motion(_LONGEST_STOP)
            if self._stop_motion is not None and not self.moving:
                self._stop_motion = None
                self._settle()

    def _settle(self) -> None:
        """The joints lag their setpoints, so they are still moving when a motion ends."""
        state = self._robot.state
        latest = state.time.to_sec() + _LONGEST_SETTLING
        while np.abs(state.dq).max() > _AT_REST and state.time.to_sec() < latest:
            state = self._robot.state

    def _move(self, motion: Any, stop_motion: Any, thresholds: float = 1.0) -> None:
        if not self.moving:  # Thresholds can change only at rest.
            self._robot.join_motion()  # Raises the fault that ended the last motion, if any.
            torque, force = self._options.collision_torque, self._options.collision_force
            self._robot.set_collision_behavior(thresholds * torque, thresholds * force)
        self._stop_motion = stop_motion
        self._start(motion)

    def _start(self, motion: Any) -> None:
        with _scheduled(self._control_scheduling):
            self._robot.move(motion, asynchronous=True)


def _scheduling() -> tuple[int, Any]:
    return os.sched_getscheduler(0), os.sched_getparam(0)


@contextmanager
def _scheduled(scheduling: tuple[int, Any]) -> Iterator[None]:
    """Give this thread a policy and a priority for a while."""
    before = _scheduling()
    try:
        os.sched_setscheduler(0, *scheduling)
        yield
    finally:
        os.sched_setscheduler(0, *before)


def _from_affine(affine: Any) -> Array:
    rotation = quaternion.normalize(quaternion.from_xyzw(affine.quaternion))
    return pose.join(affine.translation, rotation)
