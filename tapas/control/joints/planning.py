"""Choosing, among the ways to do a task, one that the arm can carry."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array
from tapas.config import ControlConfig
from tapas.control.joints.contact import contact_steps
from tapas.control.time_driven import timed_paths
from tapas.control.timing import join, rests
from tapas.errors import ConfigError, DataError
from tapas.geometry import pose
from tapas.robot.kinematics import Robot
from tapas.robot.obstacles import Obstacle, checked_obstacles
from tapas.robot.planning import Route, Solution, solve
from tapas.skills.scenes import START
from tapas.skills.sequencing.chaining import alternative_plans
from tapas.skills.skill import Mode, Skill

_AGREEMENT = 0.01, 0.05
"""Metres and radians by which a measured pose may differ from that of the measured joints."""
_OVERSHOOT = 0.01
"""Radians by which a measured joint may be past its limit."""


@dataclass(frozen=True, eq=False)
class Cell:
    """A robot among obstacles."""

    robot: Robot
    obstacles: tuple[Obstacle, ...]

    @classmethod
    def of(cls, robot: Robot | None, obstacles: object, joints: object = None) -> "Cell | None":
        """Check a caller's arguments. There is no cell without a robot."""
        shapes = checked_obstacles(() if obstacles is None else obstacles)
        if robot is None and not shapes and joints is None:
            return None
        if not isinstance(robot, Robot):
            raise ConfigError(
                f"robot can't be {robot!r}. Joints and obstacles need the arm's model: "
                "robot=tapas.Robot.from_urdf(...)."
            )
        return cls(robot, shapes)

    def plan(
        self,
        skills: Sequence[Skill],
        scene: Mapping[str, Array],
        joints: ArrayLike | Mapping[str, ArrayLike] | None,
        control: ControlConfig,
    ) -> tuple[list[Mode], Route, Solution]:
        """The chosen modes, their route and its joint path, or a `NoPathError`."""
        start = None if joints is None else self._start(joints, scene[START])
        if start is not None:
            scene = {**scene, START: self.robot.forward(start)}
        tried: list[tuple[list[Mode], Route]] = []

        def routes() -> Iterator[Route]:
            for modes in alternative_plans(skills, scene):
                path, spans = join(timed_paths(modes, control), rests(modes, None, control))
                tried.append((modes, Route(path, spans, contact_steps(modes, path, spans))))
                yield tried[-1][1]

        solution = solve(self.robot, routes(), start, self.obstacles, control.limits)
        return *tried[solution.choice], solution

    def _start(self, joints: ArrayLike | Mapping[str, ArrayLike], start: Array) -> Array:
        robot = self.robot
        given = robot.checked_joints(joints)
        if given.ndim != 1:
            raise DataError(f"joints has shape {given.shape}. Give one position for each joint.")
        allowed = np.clip(given, robot.lower, robot.upper)
        if abs(given - allowed)[j := abs(given - allowed).argmax()] > _OVERSHOOT:
            raise DataError(
                f"{robot.joint_names[j]} starts at {given[j]:g}, outside its range from "
                f"{robot.lower[j]:g} to {robot.upper[j]:g}. Give joint angles in radians."
            )
        metres, radians = pose.distance(robot.forward(given), start)
        if metres > _AGREEMENT[0] or radians > _AGREEMENT[1]:
            raise DataError(
                f"The joints put the tool {100 * metres:.1f} cm and {np.degrees(radians):.0f}° "
                "from the start pose. Check the joints' order, and the robot's tip, tool and base."
            )
        return allowed
