"""The time-driven policy: plan once, then follow the plan."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence

import numpy as np

from tapas.arrays import Array
from tapas.config import ControlConfig
from tapas.control.compensation import Compensation
from tapas.control.holding import Holding
from tapas.control.retiming import time_optimal
from tapas.control.scalar import Floats, read_pose
from tapas.control.settling import Settling, error
from tapas.control.timing import join, rests, slowed_to_limits
from tapas.interface import Action, Observation, Path
from tapas.skills.sequencing.chaining import plan_skills, read_scene
from tapas.skills.skill import Mode, Skill

_ON_THE_WAY = 0.02
"""Metres that the arm may lag, beyond what it did in the demos, before time waits for it."""
_AT_A_STOP = 0.001
"""The same where a skill ends at rest."""
_SLOW = 0.004
"""Metres of motion in the step before and after a skill's end, below which it is a stop."""


def timed_paths(modes: Sequence[Mode], control: ControlConfig) -> list[Path]:
    """Each skill's motion, at the pace that the postprocessing and the limits give."""
    retime = time_optimal if control.postprocessing == "toppra" else slowed_to_limits
    return [retime(mode.path, control.limits) for mode in modes]


class TimeDrivenPolicy:
    """Sends the plan's poses one by one.

    With thresholding, time waits while the arm lags, a path of measured poses is compensated for
    the arm's softness, and the hand allows for how a tracked object sits in it.
    """

    def __init__(self, skills: Sequence[Skill], control: ControlConfig) -> None:
        self._skills, self._control = skills, control
        self._path: Path | None = None

    def reset(self, observation: Observation) -> None:
        """Plan for the observed scene. Later, only an object in the hand is looked at."""
        self._path, control = None, self._control
        scene = read_scene(self._skills, observation.pose, observation.frames)
        modes = plan_skills(self._skills, scene)
        waits = rests(modes, observation.gripper, control)
        waits[-1, 1] = 0.0
        path, spans = join(timed_paths(modes, control), waits)
        self._path, self._poses = path, path.pose.tolist()
        self._tolerances = self._tolerances_along(modes, spans[:, 1].tolist(), path)
        self._holding = Holding(self._poses, modes, spans, observation.frames)
        self._compensation = Compensation(self._poses, control.limits) if path.lag is None else None
        self._step, self._settling, self._blocked_by = 0, Settling(), 0.0
        self._measured: Floats = self._poses[0]

    def act(self, observation: Observation) -> Action:
        """The next pose of the plan. The first call resets the policy if nobody has."""
        if self._path is None:
            self.reset(observation)
        assert self._path is not None
        measured, last = read_pose(observation), len(self._poses) - 1
        if self._control.postprocessing == "threshold":
            target = self._follow(measured, observation.frames)
        else:
            self._step = min(self._step + 1, last)
            target = self._poses[self._step]
        return Action(np.array(target), float(self._path.gripper[self._step]), self._step == last)

    def _follow(self, measured: Floats, frames: Mapping[str, Array]) -> Floats:
        step, before, self._measured = self._step, self._measured, measured
        self._step += (
            step < len(self._poses) - 1
            and self._may_go_on(error(measured, self._poses[step]))
            and self._holding.lets_go_on(step, measured, before, frames)
        )
        if self._compensation is None:
            return self._poses[self._step]
        return self._compensation.command(measured, self._step)

    def _may_go_on(self, lag: float) -> bool:
        tolerance = self._tolerances[self._step]
        if not self._settling.is_over(lag, tolerance + self._blocked_by):
            return False
        # A lag that waiting didn't cure is contact. Don't wait for it again at every step.
        self._blocked_by = max(lag - tolerance, 0.0) * 1.1
        return True

    def _tolerances_along(
        self, modes: Sequence[Mode], arrivals: list[int], path: Path
    ) -> list[float]:
        poses, last = self._poses, len(self._poses) - 1
        tolerances = np.full(len(poses), _ON_THE_WAY)
        for step in arrivals:
            pace = min(error(poses[step], poses[min(step + side, last)]) for side in (-1, 1))
            # A compensated arm that is held up in passing loses its speed, and then trails more.
            in_passing = _ON_THE_WAY if path.lag is None else pace
            tolerances[step] = _AT_A_STOP if pace < _SLOW else in_passing
        for step in np.flatnonzero(np.diff(path.gripper < 0.5)).tolist():
            # The next step's switch belongs to the first skill whose motion ends after that.
            if modes[min(bisect_right(arrivals, step + 1), len(modes) - 1)].pauses:
                tolerances[step] = _AT_A_STOP
        return (tolerances if path.lag is None else tolerances + path.lag).tolist()
