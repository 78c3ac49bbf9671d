"""The time-driven policy: plan once, then follow the plan."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence

import numpy as np

from tapas.arrays import Array
from tapas.config import ControlConfig
from tapas.control.compensation import Compensation
from tapas.control.driver import Command
from tapas.control.executor import SkillPolicy
from tapas.control.retiming import time_optimal
from tapas.control.scalar import Floats, error
from tapas.control.settling import Settling
from tapas.control.timing import join, phases, rests, slowed_to_limits
from tapas.interface import CONTROL_PERIOD, Observation, Path
from tapas.skills.sequencing.chaining import plan_skills
from tapas.skills.skill import Mode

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


class TimeDrivenPolicy(SkillPolicy):
    """Skills under a `TimeDriver`."""

    def _driver(self, scene: Mapping[str, Array], first: Observation) -> "TimeDriver":
        return TimeDriver(plan_skills(self._skills, scene), self._control, first.gripper)


class TimeDriver:
    """Sends the plan's poses one by one, given the opening of the `gripper` before the first.

    With thresholding, time waits while the arm lags, and the path is compensated
    for the arm's softness.
    """

    def __init__(self, modes: Sequence[Mode], control: ControlConfig, gripper: float) -> None:
        self.modes, self._waits_for_arm = modes, control.postprocessing == "threshold"
        waits = rests(modes, gripper, control)
        waits[-1, 1] = 0.0
        path, spans = join(timed_paths(modes, control), waits)
        self._poses, self._grippers = path.pose.tolist(), path.gripper.tolist()
        self._tolerances = self._tolerances_along(spans[:, 1].tolist(), path)
        self._places = _places(path, spans.tolist(), waits)
        is_compensated = self._waits_for_arm and (path.lag is None or path.lead is not None)
        self._compensation = (
            Compensation(self._poses, control.limits, path.lead) if is_compensated else None
        )
        self._step, self._settling, self._blocked_by = 0, Settling(), 0.0

    def step(self, measured: Floats) -> Command:
        """The plan's next pose, or the same again."""
        self._step += self._step < len(self._poses) - 1 and (
            not self._waits_for_arm or self._may_go_on(error(measured, self._poses[self._step]))
        )
        if self._compensation is None:
            return self._command(self._poses[self._step])
        return self._command(self._compensation.command(measured, self._step))

    def seek(self, skill: int, phase: float) -> Command:
        """Go back to a place in the plan."""
        first = bisect_right(self._places, (skill, 0.0)) - 1
        self._step = max(bisect_left(self._places, (skill, phase)), first)
        self._settling, self._blocked_by = Settling(), 0.0
        if self._compensation is not None:
            self._compensation.restart(self._step)
        return self._command(self._poses[self._step])

    def _command(self, pose: Floats) -> Command:
        step = self._step
        return Command(
            pose, self._grippers[step], *self._places[step], step == len(self._poses) - 1
        )

    def _may_go_on(self, lag: float) -> bool:
        tolerance = self._tolerances[self._step]
        if not self._settling.is_over(lag, tolerance + self._blocked_by):
            return False
        # A lag that waiting didn't cure is contact. Don't wait for it again at every step.
        self._blocked_by = max(lag - tolerance, 0.0) * 1.1
        return True

    def _tolerances_along(self, arrivals: list[int], path: Path) -> list[float]:
        modes, poses, last = self.modes, self._poses, len(self._poses) - 1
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


def _places(path: Path, spans: list[list[int]], waits: Array) -> list[tuple[int, float]]:
    """Each step's skill and phase."""
    places = [(0, 0.0)]
    for skill, (begin, end) in enumerate(spans):
        places += [(skill, 0.0)] * (begin + 1 - len(places))
        places += [(skill, phase) for phase in phases(path.pose[begin : end + 1])[1:].tolist()]
        places += [(skill, 1.0)] * round(waits[skill, 1] / CONTROL_PERIOD)
    return places
