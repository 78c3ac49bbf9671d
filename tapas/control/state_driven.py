"""The state-driven policy: a velocity for wherever the hand is, whatever the time."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tapas.arrays import Array
from tapas.config import ControlConfig
from tapas.control.driver import Command
from tapas.control.executor import SkillPolicy
from tapas.control.guide import Guide
from tapas.control.scalar import Floats, advance, difference, distance, error, outside
from tapas.control.settling import Settling
from tapas.control.state_filter import StateFilter
from tapas.control.timing import SWITCH, rests
from tapas.interface import CONTROL_PERIOD, Observation
from tapas.mixture.cascade import cascade, closed_form_kl, monte_carlo_kl
from tapas.mixture.hmm import HMM
from tapas.mixture.shrinkage import Shrinkage
from tapas.skills.scenes import START
from tapas.skills.sequencing.chaining import adapt_skills
from tapas.skills.skill import Mode
from tapas.skills.trajectory import REACH

_POSE = (0, 1)
_POSE_FLOORS = (0.008, 0.08)
"""Metres and radians by which every component is widened: a real arm is never quite on the path."""
_LEASH = (0.03, 0.3)
"""Metres and radians by which the command may lead the arm."""
_PULL = 8.0 * CONTROL_PERIOD
"""The share of the way back to the demonstrated states that is covered in one step."""
_AT_THE_END, _IN_PASSING = 0.001, 0.02
"""Metres from a skill's end at which the next begins: as a rule, and to switch on the way."""
_PATIENCE = 20.0
"""Seconds, beyond what starting over would take, in which the hand must get further than before."""


class StateDrivenPolicy(SkillPolicy):
    """Skills under a `StateDriver`."""

    def _driver(self, scene: Mapping[str, Array], first: Observation) -> "StateDriver":
        adapted = adapt_skills(self._skills, scene)
        return StateDriver(adapted, self._control, scene[START].tolist(), first.gripper)


class StateDriver:
    """Filters the cascaded skills' HMM and follows the velocity that it predicts.

    Velocities are integrated on the last command, kept on a leash from the measured pose. An arm
    that merely lags doesn't slow the policy down, and one that is held or moved takes it along.
    If the hand gets no further for a long time, or is led far off its plan, the policy stops with
    the failure "stalled".
    """

    def __init__(
        self,
        adapted: Sequence[tuple[Mode, HMM]],
        control: ControlConfig,
        start: Floats,
        gripper: float,
    ) -> None:
        self._control, limits = control, control.limits
        self._bounds = limits.speed * CONTROL_PERIOD, limits.angular_speed * CONTROL_PERIOD
        self.modes = modes = [mode for mode, _ in adapted]
        chain = [_widened(hmm) for _, hmm in adapted]
        divergence = closed_form_kl if self._control.cascade == "closed_form" else monte_carlo_kl
        hmm = cascade(chain, _POSE, divergence)
        sizes = [len(part.priors) for part in chain]
        owner = np.repeat(np.arange(len(chain)), sizes)
        self._owner, self._last = owner.tolist(), (np.cumsum(sizes) - 1).tolist()
        # A skill is left only once its end is reached, not when its successor merely comes near.
        self._within = _normalized(hmm.transitions * (owner[:, None] == owner))
        self._onward = _normalized(hmm.transitions * (owner[:, None] < owner))
        self._filter = StateFilter(hmm)
        self._guides = [g for mode, part in adapted for g in Guide.along(mode.path, part.priors)]
        self._ends = [mode.path.pose[-1].tolist() for mode in modes]
        self._rests = np.rint(rests(modes, gripper, self._control) / CONTROL_PERIOD)
        self._command, self._phase = start, 0.0
        # A final approach that is used out of its order begins elsewhere than the hand will be.
        firsts = [mode.path.pose[0].tolist() for mode in modes]
        before = [self._command, *self._ends]
        self._entries = {s: at for s, at in enumerate(firsts) if error(before[s], at) > _IN_PASSING}
        self._gripper = float(modes[0].path.gripper[0])
        self._grippers = [float(mode.path.gripper[0]) for mode in modes]
        self._resting, self._settling, self._finished = int(self._rests[0, 0]), Settling(), False
        self._switch_at = self._skill = 0
        self._tolerances = [
            _AT_THE_END
            if b.pauses or abs(b.path.gripper[0] - a.path.gripper[-1]) < SWITCH
            else _IN_PASSING
            for a, b in pairwise(modes)
        ] + [_AT_THE_END]
        self._patience = (_PATIENCE + np.cumsum([m.path.time[-1] for m in modes])) / CONTROL_PERIOD
        self._farthest, self._idle = 0, 0
        places = np.concatenate([mode.path.pose[:, :3] for mode in modes])
        self._box = places.min(axis=0).tolist(), places.max(axis=0).tolist()

    def step(self, measured: Floats) -> Command:
        """The next pose."""
        state = self._leashed(measured)
        if self._filter.update(state, self._gripper, self._within, self._last[self._skill] + 1):
            self._resting, self._finished = 0, False
        leader = int(self._filter.belief.argmax())
        self._skill = self._owner[leader]
        if self._has_stalled(leader):
            return self._current()._replace(failure="stalled")
        if self._resting > 0:
            self._resting -= 1
            if self._resting < self._switch_at:
                self._gripper = self._grippers[self._skill]
            self._command = state
        else:
            self._move(state, leader)
            if not self._control.pull_back and self._is_straying(state):
                return self._current()._replace(failure="stalled")
            self._leave_if_arrived(measured, leader)
        return self._current()

    def seek(self, skill: int, phase: float) -> Command:
        """Go back to a place in the plan."""
        leader, guide = next(
            (k, guide)
            for k, guide in enumerate(self._guides)
            if self._owner[k] == skill and (guide.phases[-1] >= phase or k == self._last[skill])
        )
        point = min(bisect_left(guide.phases, phase), len(guide.phases) - 1)
        self._command, self._phase = guide.targets[point], guide.phases[point]
        self._filter.belief = np.eye(len(self._owner))[leader]
        self._skill, self._gripper = skill, self._grippers[skill]
        self._farthest, self._idle, self._resting, self._finished = leader, 0, 0, False
        return self._current()

    def _current(self) -> Command:
        # The rest at a skill's end still belongs to that skill.
        if self._skill and self._resting and self._resting >= self._switch_at:
            return Command(self._command, self._gripper, self._skill - 1, 1.0)
        return Command(self._command, self._gripper, self._skill, self._phase, self._finished)

    def _has_stalled(self, leader: int) -> bool:
        if leader > self._farthest or self._finished:
            self._farthest, self._idle = leader, 0
        self._idle += not self._resting
        return bool(self._idle > self._patience[self._owner[self._farthest]])

    def _is_straying(self, state: Floats) -> bool:
        """Without the pull-back, a hand that misses a component keeps its velocity for ever.

        Only the policy's own step counts, not a hand that someone has moved far away.
        """
        return outside(state, *self._box) <= REACH < outside(self._command, *self._box)

    def _leashed(self, measured: Floats) -> Floats:
        metres, radians = distance(measured, self._command)
        if metres <= _LEASH[0] and radians <= _LEASH[1]:
            return self._command
        if metres > 3 * _LEASH[0] or radians > 3 * _LEASH[1]:  # the arm was moved
            return measured
        return advance(measured, difference(measured, self._command), *_LEASH)

    def _move(self, state: Floats, leader: int) -> None:
        step, gripper = self._filter.command()
        ahead, self._phase = self._guides[leader].ahead_of(state)
        if self._control.pull_back and self._skill in self._entries:
            step = [_PULL * way for way in difference(state, self._entries[self._skill])]
            if error(state, self._entries[self._skill]) < _IN_PASSING:
                del self._entries[self._skill]
        elif self._control.pull_back:
            back = difference(state, ahead)
            step = [own + _PULL * pull for own, pull in zip(step, back, strict=True)]
        self._command = advance(state, step, *self._bounds)
        self._gripper = min(max(gripper, 0.0), 1.0)

    def _leave_if_arrived(self, measured: Floats, leader: int) -> None:
        skill = self._skill
        if leader != self._last[skill] or self._finished:
            return
        if not self._settling.is_over(error(measured, self._ends[skill]), self._tolerances[skill]):
            return
        if skill == len(self._ends) - 1:
            self._finished = True
            return
        self._filter.belief, self._skill, self._phase = self._onward[leader], skill + 1, 0.0
        self._switch_at = int(self._rests[skill + 1, 0])
        self._resting = int(self._rests[skill, 1]) + self._switch_at
        if self._tolerances[skill] == _IN_PASSING:
            self._gripper = self._grippers[skill + 1]


def _widened(hmm: HMM) -> HMM:
    components = hmm.components
    floors = _POSE_FLOORS + (1e-3,) * (len(components.manifold.factors) - 2)
    covariance = Shrinkage(floors=floors)(components.manifold, components.covariance)
    return replace(hmm, components=replace(components, covariance=covariance))


def _normalized(rows: Array) -> Array:
    return rows / np.maximum(rows.sum(axis=1, keepdims=True), 1e-300)
