"""From a path of poses to a joint path."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, Indices, Mask, interpolate_rows
from tapas.config import Limits
from tapas.errors import TapasError
from tapas.geometry import quaternion
from tapas.interface import CONTROL_PERIOD, Path
from tapas.robot.freedom import Freedom
from tapas.robot.guesses import detours, postures
from tapas.robot.kinematics import Robot
from tapas.robot.obstacles import Obstacle
from tapas.robot.optimisation import optimise
from tapas.robot.pacing import paced
from tapas.robot.pairs import find_pairs
from tapas.robot.problem import Fault, Problem

_MOST_ROUTES, _ROUTES_IN_OTHER_POSTURES = 8, 2
_CHECKS_PER_STEP = 3


class NoPathError(TapasError):
    """The arm can't do the task in this scene. The message names the skill and the cause."""


@dataclass(frozen=True, eq=False)
class Route:
    """One way of doing a task.

    Attributes:
        path: at the control rate.
        spans: (S, 2), the steps at which each skill's motion begins and ends.
        contact: (T,), where the hand pushes or guides something, so that the way matters.
    """

    path: Path
    spans: Indices
    contact: Mask


@dataclass(frozen=True, eq=False)
class Solution:
    """The `choice`-th route, as a joint `path` (U steps) that stands for its steps `source` (U,).

    `knots` (U,) are the steps of the `problem` that hold for each.
    """

    choice: int
    path: Path
    source: Array
    problem: Problem
    knots: Indices


def solve(
    robot: Robot,
    routes: Iterable[Route],
    start: Array | None,
    obstacles: Sequence[Obstacle],
    limits: Limits,
) -> Solution:
    """The first route that the arm can carry from `start` (n,), or from any posture if None."""
    searches: list[_Search] = []
    for choice, route in enumerate(itertools.islice(routes, _MOST_ROUTES)):
        searches.append(search := _Search(choice, route, robot, start, obstacles, limits))
        if solution := search.attempt(itertools.islice(search.postures, 1), 1 if choice else 3):
            return solution
    for search in sorted(searches, key=lambda own: own.fault.size)[:_ROUTES_IN_OTHER_POSTURES]:
        if solution := search.attempt(search.postures, 1):
            return solution
    others = " The other modes and turns of the wrist that were tried fail too." * (
        len(searches) > 1
    )
    raise NoPathError(f"There is no joint path. {searches[0].explanation()}{others}")


class _Search:
    """One route's attempts. A rest is a single knot, so that the arm stands still in it."""

    def __init__(
        self,
        choice: int,
        route: Route,
        robot: Robot,
        start: Array | None,
        obstacles: Sequence[Obstacle],
        limits: Limits,
    ) -> None:
        self._choice, self._route, self._limits = choice, route, limits
        moves = np.r_[True, np.abs(np.diff(route.path.pose, axis=0)).max(axis=1) > 1e-9]
        moves[-1] |= moves.sum() == 1
        self._steps, self._knots = np.flatnonzero(moves), np.cumsum(moves) - 1
        freedom = Freedom.of(route.path, route.spans[:, 1], route.contact)[self._steps]
        pairs = find_pairs(robot, obstacles, freedom, start)
        self._problem = Problem(robot, freedom, pairs, start)
        if start is not None and (fault := self._problem.collision(start[None], np.array([0]))):
            raise NoPathError(f"There is no joint path. At the start, {fault.cause}.")
        self.postures, self.fault = postures(self._problem), Fault(0, "", np.inf)

    def attempt(self, guesses: Iterable[Array], tries: int) -> Solution | None:
        """Optimise so many forms of each guess. `fault` keeps the least of the failures."""
        problem = self._problem
        for tracked in guesses:
            posture = problem.posture(tracked)
            if problem.is_hopeless(posture) and (fault := problem.fault(posture)):
                self.fault = min(self.fault, fault, key=lambda own: own.size)
                continue
            arched = map(problem.posture, detours(problem, posture))
            in_turn = itertools.chain(itertools.islice(arched, 1), [posture], arched)
            for guess in itertools.islice(in_turn, tries):
                joints, fault = optimise(problem, guess)
                if fault is None:
                    solution = self._timed(joints)
                    if (fault := _collision(solution)) is None:
                        return solution
                self.fault = min(self.fault, fault, key=lambda own: own.size)
        return None

    def explanation(self) -> str:
        step, route = self._steps[self.fault.step], self._route
        skill = min(np.searchsorted(route.spans[:, 1], step), len(route.spans) - 1)
        place = ", ".join(f"{value + 0:.2f}" for value in route.path.pose[step, :3].round(2))
        is_tight = bool(self._problem.freedom.room[self.fault.step] == 0)
        return (
            f"In skill {skill}, at {step * CONTROL_PERIOD:.1f} s with the hand at ({place}), "
            f"{self.fault.cause}.{' The task leaves no room to bend the path there.' * is_tight}"
        )

    def _timed(self, joints: Array) -> Solution:
        robot, path = self._problem.robot, self._route.path
        stops = np.r_[self._route.spans.ravel(), np.flatnonzero(np.diff(path.gripper < 0.5)) + 1]
        joints, source = paced(robot, joints[self._knots], stops, self._limits)
        poses = robot.forward(joints)
        poses[:, 3:] = quaternion.make_continuous(poses[:, 3:])
        timed = path.resampled(CONTROL_PERIOD * np.arange(len(joints)), poses, source)
        gripper = path.gripper[source.astype(int)]
        timed = replace(timed, gripper=gripper, joints=joints, joint_names=robot.joint_names)
        knots = self._knots[np.rint(source).astype(int)]
        return Solution(self._choice, timed, source, self._problem, knots)


def _collision(solution: Solution) -> Fault | None:
    """Check the result itself, between its steps too."""
    joints, steps = solution.path.joints, np.arange(len(solution.knots))
    assert joints is not None
    places = np.linspace(0, steps[-1], _CHECKS_PER_STEP * steps[-1] + 1)
    knots = solution.knots[np.rint(places).astype(int)]
    return solution.problem.collision(interpolate_rows(places, steps, joints), knots)
