"""The arm, the hand and the operator together: every way in which the robot is made to move."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from tapas import Action, Path, TapasError
from tapas.arrays import Array
from tapas.envs.interface import checked_action
from tapas.envs.real.arm import Arm, Reading
from tapas.envs.real.gripper import Gripper
from tapas.envs.real.joints import Joints
from tapas.envs.real.operator import ENTER, Operator
from tapas.envs.real.safety import Envelope, RobotError, SafetyStop, check_guided
from tapas.envs.real.settings import Options
from tapas.errors import ConfigError
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD

START, GRIPPER, DISCARD = "s", "g", "d"

_HOMING_PACE = 0.5
"""The share of the speed limits at which the hand goes home."""
_HOMING_JOINT_SPEED = 0.8
_HOMING_SAMPLES = 100
_ARRIVED, _LONGEST_ARRIVAL = 0.0005, 3.0
"""Radians from home, and seconds for the arm to catch up with its last target."""
_SAME_KINEMATICS = 0.002, 0.01
"""Metres and radians."""


class Robot:
    """Checks each motion, and stops the arm if anything at all goes wrong in one.

    Attributes:
        home: the hand's pose (7,) at which demos and episodes begin.
    """

    def __init__(self, options: Options, operator: Operator) -> None:
        self._options, self._operator = options, operator
        self.envelope, self.arm, self.gripper = Envelope(options), Arm(options), Gripper(options)
        self.home = self.arm.poses_at(np.array([options.home]))[0]
        try:
            self.envelope.check_place(self.home, "With the joints at env.options.home, the hand")
        except SafetyStop as fault:
            raise ConfigError(str(fault)) from None
        self._joints = Joints(self.arm.hand_in_flange(), np.array(options.home))
        apart = pose.distance(self._joints.hand_at(np.array(options.home)), self.home)
        if not np.less(apart, _SAME_KINEMATICS).all():
            raise RobotError("This robot's kinematics are neither a Panda's nor an FR3's.")
        self._following: tuple[Array, Array, Reading, float] | None = None

    def check_plan(self, plan: Path) -> None:
        """Raise a `SafetyStop` unless the hand and the joints can follow a plan from home."""
        self.envelope.check_plan(plan)
        self._joints.check_plan(plan)

    def go_home(self) -> None:
        """Once the operator agrees, let go of what is held and move to the start."""
        choices = {"h": "open the gripper and go home", "f": "guide the arm clear first"}
        while True:
            key = self._operator.ask("Is the way home clear? A held object will drop.", choices)
            with suppress(SafetyStop):  # The operator has been told, and is asked again.
                if key == "h":
                    self._home()
                    return
                self.guide("Move it clear.", lambda reading: None)

    def guide(self, instruction: str, record: Callable[[Reading], None]) -> bool:
        """Be compliant and `record` at 20 Hz, until a key ends it. False if that was to discard."""
        self._operator.ask(f"Hold the arm: it will be limp. {instruction}", {START: "start"})
        with self._stopping():
            self.arm.recover()
            reading, opening = self.arm.read(), self.gripper.opening
            self.arm.comply()
            self._operator.tell(
                f"The arm is free.\n  [{GRIPPER}] gripper  [{ENTER}] stop  [{DISCARD}] discard"
            )
            while True:
                record(reading)
                key = self._operator.pressed()
                if key in (ENTER, DISCARD):
                    break
                opening = 1 - opening if key == GRIPPER else opening
                self.gripper.command(opening, reading.time)
                before, reading = reading, self._next_tick(reading)
                check_guided(before.pose, reading.pose, reading.time - before.time)
        self.stop()
        return key == ENTER

    def follow(self, action: Action) -> Reading:
        """Check an action, send it, and wait for the end of the control period."""
        with self._stopping():
            target, opening = checked_action(action)
            self._heed_operator()
            now = self.arm.read()
            previous, joints, observed, due = self._following or (
                now.pose,
                now.joints,
                now,
                now.time,
            )
            if now.time - observed.time > self._options.stale_after:
                raise SafetyStop(
                    "stale_observation",
                    f"The action answers an observation that is {now.time - observed.time:.2f} s "
                    "old (env.options.stale_after): the policy is too slow.",
                )
            self.envelope.check_action(target, previous, now.pose)
            joints = self._joints.reaching(
                target, joints, CONTROL_PERIOD, "The action", action.joints
            )
            self.gripper.command(opening, now.time)
            self.arm.follow(joints)
            # After a late action, the arm isn't hurried to catch up.
            due = max(due + CONTROL_PERIOD, now.time + CONTROL_PERIOD / 2)
            reading = self.arm.read_at(due)
            self._following = target, joints, reading, due
            return reading

    def stop(self) -> None:
        """Bring the arm to rest. The fingers keep what they hold."""
        self._following = None
        self.arm.stop()

    @contextmanager
    def _stopping(self) -> Iterator[None]:
        """Stop the arm on any exception, Ctrl-C included, and say why."""
        try:
            yield
        except BaseException as cause:
            self.stop()
            why = str(cause) if isinstance(cause, TapasError) else f"Cause: {type(cause).__name__}."
            self._operator.tell(f"The arm has stopped. {why}")
            raise

    def _home(self) -> None:
        goal = np.array(self._options.home)
        with self._stopping():
            self.arm.recover()
            line = np.linspace(self.arm.read().joints, goal, _HOMING_SAMPLES + 1)
            way = self.arm.poses_at(line)
            for hand in way:
                self.envelope.check_place(hand, "The way home")
            reading = self.arm.read()
            while not self.gripper.command(1.0, reading.time):  # It may hold a drawer's handle.
                self._heed_operator()
                reading = self._next_tick(reading)
            steps = math.ceil(self._homing_seconds(line, way) / CONTROL_PERIOD)
            for joints in np.linspace(line[0], goal, steps + 1)[1:]:
                reading = self._homing_step(joints)
            latest = reading.time + _LONGEST_ARRIVAL
            while np.abs(self.arm.commanded_joints() - goal).max() > _ARRIVED:
                if reading.time > latest:
                    raise SafetyStop("tracking_error", "The arm doesn't get home: it is blocked.")
                reading = self._homing_step(goal)
        self.stop()

    def _homing_step(self, joints: Array) -> Reading:
        self._heed_operator()
        self.arm.follow(joints)
        return self.arm.read_at(self.arm.read().time + CONTROL_PERIOD)

    def _homing_seconds(self, line: Array, way: Array) -> float:
        metres, radians = pose.distance(way[:-1], way[1:])
        step = max(metres.max() / self._options.speed, radians.max() / self._options.angular_speed)
        joints = np.abs(line[-1] - line[0]).max() / _HOMING_JOINT_SPEED
        return float(max(step * _HOMING_SAMPLES / _HOMING_PACE, joints, CONTROL_PERIOD))

    def _heed_operator(self) -> None:
        if self._operator.pressed():
            raise SafetyStop("operator_stopped", "The operator pressed a key.")

    def _next_tick(self, reading: Reading) -> Reading:
        return self.arm.read_at((round(reading.time / CONTROL_PERIOD) + 1) * CONTROL_PERIOD)
