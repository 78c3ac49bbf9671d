"""A policy that follows a joint path, and sends joint targets with its poses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array
from tapas.config import ControlConfig
from tapas.control.driver import Command
from tapas.control.executor import SkillPolicy
from tapas.control.joints.planning import Cell
from tapas.control.scalar import Floats
from tapas.control.time_driven import TimeDriver
from tapas.control.timing import phases
from tapas.errors import DataError
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD, Action, Observation
from tapas.robot.planning import Route, Solution
from tapas.skills.skill import Mode, Skill

_LOST = 0.02, 0.2
"""Metres and radians by which the joints may miss a pose that was moved after planning."""


class JointPolicy(SkillPolicy):
    """Plans a joint path at `reset`, and runs it by time.

    When a pose differs from the plan, as it does for a soft arm or an object that has moved, the
    joints differ as little as they can. The policy gives up before they would collide.
    """

    _sent: Action
    _joints: Array
    _pending: Action | None

    def __init__(
        self,
        skills: Sequence[Skill],
        control: ControlConfig,
        judge: Callable[[Array, Mapping[str, Array]], bool],
        cell: Cell,
    ) -> None:
        super().__init__(skills, control, judge)
        self._cell = cell

    def act(self, observation: Observation) -> Action:
        """The next command. While the joints catch up with a pose, the skills wait."""
        if self._executor is None:
            self.reset(observation)
        if self._sent.failure is not None:
            return self._sent
        robot, joints = self._cell.robot, self._joints
        wanted = self._pending or self._with_joints(super().act(observation))
        if wanted.joints is None:
            self._sent = replace(wanted, pose=self._sent.pose, joints=joints.copy(), final=True)
            return self._sent
        load = np.abs((wanted.joints - joints) / robot.speed).max() / CONTROL_PERIOD
        self._pending = wanted if load > 1 + 1e-9 else None
        if self._pending:
            joints = joints + (wanted.joints - joints) / load
            wanted = replace(self._sent, pose=robot.forward(joints), joints=joints, final=False)
        self._sent, self._joints = wanted, np.array(wanted.joints)
        return wanted

    def _driver(self, scene: Mapping[str, Array], first: Observation) -> "_BentDriver":
        if first.joints is None:
            raise DataError("A policy with a robot needs Observation.joints at reset.")
        modes, route, solution = self._cell.plan(self._skills, scene, first.joints, self._control)
        assert solution.path.joints is not None
        self._solution, self._planned = solution, solution.path.joints
        self._bent = _BentDriver(modes, route, solution, self._control, first.gripper)
        self._joints, self._offset = self._planned[0], np.zeros(self._planned.shape[1])
        self._sent = Action(solution.path.pose[0], first.gripper)
        self._pending = None
        return self._bent

    def _with_joints(self, action: Action) -> Action:
        """The action with its joint targets, or with none and a failure."""
        if action.failure is not None:
            return action
        step, solution = self._bent.step_of_path, self._solution
        planned = self._planned[step]
        if max(pose.distance(action.pose, solution.path.pose[step])) < 1e-7:
            self._offset = np.zeros(len(planned))
            return replace(action, joints=planned.copy())
        robot = self._cell.robot
        guess = np.clip(planned + 0.9 * self._offset, robot.lower, robot.upper)
        joints = robot.chain.solve(action.pose, guess, 8)
        if np.greater(pose.distance(robot.forward(joints), action.pose), _LOST).any():
            return replace(action, failure="out_of_reach")
        if solution.problem.collision(joints[None], solution.knots[step : step + 1]):
            return replace(action, failure="blocked")
        self._offset = joints - planned
        return replace(action, joints=joints)


class _BentDriver:
    """A `Driver` of the joint path's poses. Its modes and phases are those of the unbent plan.

    Attributes:
        step_of_path: where on the joint path the last command was.
    """

    def __init__(
        self,
        modes: Sequence[Mode],
        route: Route,
        solution: Solution,
        control: ControlConfig,
        gripper: float,
    ) -> None:
        self.modes, self.step_of_path = modes, 0
        self._spans = np.searchsorted(solution.source, route.spans)
        self._bent, self._unbent, path, bent = [], [], solution.path, []
        for mode, (begin, end), (a, b) in zip(modes, self._spans, route.spans, strict=True):
            rows = slice(begin, end + 1)
            # The last row of a motion may hold the next skill's gripper already.
            opening = np.r_[mode.path.gripper[0], path.gripper[rows][1:-1], mode.path.gripper[-1]]
            time, steps = path.time[rows] - path.time[begin], np.arange(begin, end + 1.0)
            own = replace(path.resampled(time, path.pose[rows], steps), gripper=opening)
            bent.append(replace(mode, path=own))
            self._bent.append(phases(own.pose))
            unbent = phases(route.path.pose[a : b + 1])
            self._unbent.append(np.interp(solution.source[rows], np.arange(a, b + 1), unbent))
        if control.postprocessing == "toppra":  # The joint path has its timing.
            control = replace(control, postprocessing="none")
        self._driver = TimeDriver(bent, control, gripper)

    def step(self, measured: Floats) -> Command:
        """What to do next."""
        return self._in_unbent_phase(self._driver.step(measured))

    def seek(self, skill: int, phase: float) -> Command:
        """Go back to a place in the plan."""
        bent = float(np.interp(phase, self._unbent[skill], self._bent[skill]))
        return self._in_unbent_phase(self._driver.seek(skill, bent))

    def _in_unbent_phase(self, command: Command) -> Command:
        row = np.abs(self._bent[command.skill] - command.phase).argmin()
        self.step_of_path = self._spans[command.skill, 0] + row
        return command._replace(phase=float(self._unbent[command.skill][row]))
