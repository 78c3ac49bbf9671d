"""The time-driven policy: plan once, then follow the plan."""

from collections.abc import Mapping, Sequence

import numpy as np

from tapas.arrays import Array
from tapas.config import ControlConfig
from tapas.control.retiming import time_optimal
from tapas.control.scalar import read_pose
from tapas.control.settling import Settling, error
from tapas.control.timing import join, rests, slowed_to_limits
from tapas.interface import Action, Observation, Path
from tapas.skills.sequencing.chaining import plan_skills, read_scene
from tapas.skills.skill import Skill

_ON_THE_WAY = 0.02
"""Metres that the arm may lag before time waits for it."""
_AT_A_STOP = 0.001
"""The same where a skill ends at rest."""
_SLOW = 0.004
"""Metres of motion in the step before and after a skill's end, below which it is a stop."""


def timed_paths(
    skills: Sequence[Skill], scene: Mapping[str, Array], control: ControlConfig
) -> list[Path]:
    """Each skill's motion in a scene, at the pace that the postprocessing and the limits give."""
    retime = time_optimal if control.postprocessing == "toppra" else slowed_to_limits
    return [retime(path, control.limits) for path in plan_skills(skills, scene)]


class TimeDrivenPolicy:
    """Sends the plan's poses one by one. With thresholding, time waits while the arm lags."""

    def __init__(self, skills: Sequence[Skill], control: ControlConfig) -> None:
        self._skills, self._control = skills, control
        self._path: Path | None = None

    def reset(self, observation: Observation) -> None:
        """Plan for the observed scene. The frames are not read again during the episode."""
        self._path = None
        scene = read_scene(self._skills, observation.pose, observation.frames)
        waits = rests(self._skills, observation.gripper, self._control)
        waits[-1, 1] = 0.0
        path, arrivals = join(timed_paths(self._skills, scene, self._control), waits)
        self._path, self._poses = path, path.pose.tolist()
        self._tolerances = self._tolerances_along(arrivals.tolist(), path)
        self._step, self._settling, self._blocked_by = 0, Settling(), 0.0

    def act(self, observation: Observation) -> Action:
        """The next pose of the plan. The first call resets the policy if nobody has."""
        if self._path is None:
            self.reset(observation)
        assert self._path is not None
        measured, last = read_pose(observation), len(self._poses) - 1
        if self._step < last and self._may_go_on(error(measured, self._poses[self._step])):
            self._step += 1
        step = self._step
        return Action(self._path.pose[step].copy(), float(self._path.gripper[step]), step == last)

    def _may_go_on(self, lag: float) -> bool:
        if self._control.postprocessing != "threshold":
            return True
        tolerance = self._tolerances[self._step]
        if not self._settling.is_over(lag, tolerance + self._blocked_by):
            return False
        # A lag that waiting didn't cure is contact. Don't wait for it again at every step.
        self._blocked_by = max(lag - tolerance, 0.0) * 1.1
        return True

    def _tolerances_along(self, arrivals: list[int], path: Path) -> list[float]:
        poses, last = self._poses, len(self._poses) - 1
        tolerances = np.full(len(poses), _ON_THE_WAY)
        for step in arrivals:
            pace = min(error(poses[step], poses[min(step + side, last)]) for side in (-1, 1))
            tolerances[step] = _AT_A_STOP if pace < _SLOW else pace
        tolerances[:-1][np.diff(path.gripper < 0.5)] = _AT_A_STOP
        return tolerances.tolist()
