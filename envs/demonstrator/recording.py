"""Run a script in an environment and write down what a recorder would see."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from tapas import Action, Demo, Observation
from tapas.envs.demonstrator import blame, motion
from tapas.envs.demonstrator.hand import Hand
from tapas.envs.demonstrator.novice import NoviceHand
from tapas.envs.demonstrator.style import Clean, Sloppy
from tapas.envs.interface import DemonstrationError, Environment, checked_seed
from tapas.errors import require_choice
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD

Script: TypeAlias = Callable[[Hand], None]

_LAG = (0.1, 0.2)  # the time constant of a novice's teleoperation, in seconds
_SETTLING_TIME = 0.3
_ASTRAY = 0.03  # metres from its target at which the hand is blocked or out of reach
_EMPTY = 0.001  # metres between fingers that hold nothing
_STYLE_STREAM = 1  # keeps the style's random numbers apart from the scene's


def demonstrate(
    env: Environment,
    script: Script,
    seed: int,
    style: str = "clean",
    *,
    symmetries: Mapping[str, str] | None = None,
    gripper_time: float = 0.8,
) -> Demo:
    """Record `script` in the scene of `seed`, using only `env.reset`, `step` and `horizon`.

    A row holds what was measured after a step, and the commands of that step. Row 0 commands the
    arm to stay where it is. The width is recorded if the environment observes it.
    `gripper_time` is the seconds that the fingers take from open to shut.

    A novice's commands are smoothed before they reach `env`, so that the arm lags them, and the
    demo ends with the first step that solves the task. Its commands must also solve the task
    without that smoothing, so they are played once more.

    Raises:
        DemonstrationError: unless the task is solved when the script ends, within the horizon.
    """
    require_choice("The demonstrator's style", style, ("clean", "sloppy", "novice"))
    rng = np.random.default_rng([checked_seed(seed), _STYLE_STREAM])
    manner = Clean(rng) if style == "clean" else Sloppy(rng)
    novice = style == "novice"
    recorder = _Teleoperation(env, seed, rng.uniform(*_LAG)) if novice else _Recorder(env, seed)
    hand = (NoviceHand if novice else Hand)(recorder.step, recorder.seen[0], manner, gripper_time)
    with suppress(_Solved):
        hand.wait(manner.idle())
        script(hand)
        hand.wait(_SETTLING_TIME + manner.idle())
    if not recorder.success:
        raise recorder.failure("the task wasn't solved when the script ended")
    seen, sent = recorder.seen, recorder.sent
    if novice and not _solve(env, seed, sent[1:]):
        raise recorder.failure("its commands don't solve the task when they are replayed")
    widths = [o.width for o in seen if o.width is not None]
    has_width = len(widths) == len(seen)
    return Demo(
        time=[o.time for o in seen],
        pose=manner.measure(np.array([o.pose for o in seen])),
        gripper=[a.gripper for a in sent] if has_width else [o.gripper for o in seen],
        frames={n: manner.measure(np.array([o.frames[n] for o in seen])) for n in seen[0].frames},
        symmetries=symmetries,
        name=f"seed {seed}",
        command=[a.pose for a in sent],
        width=widths if has_width else None,
    )


def _solve(env: Environment, seed: int, actions: list[Action]) -> bool:
    """Whether the actions solve the scene of `seed`, if the last is held for things to settle."""
    env.reset(seed)
    held = actions + actions[-1:] * motion.steps(_SETTLING_TIME)
    for step in map(env.step, held[: env.horizon]):
        if step.success or step.failure is not None:
            return step.success
    return False


class _Recorder:
    def __init__(self, env: Environment, seed: int) -> None:
        self._env, self._seed = env, seed
        self.seen = [env.reset(seed)]
        self.sent = [Action(self.seen[0].pose, self.seen[0].gripper)]
        self.success = False
        self._line: tuple[str, int] | None = None
        self._astray = self._closing = self._missed = ""

    def step(self, action: Action) -> Observation:
        self._line = blame.running_line() or self._line
        if len(self.seen) > self._env.horizon:
            raise self.failure(f"the script outlasts the horizon of {self._env.horizon} steps")
        step = self._env.step(action)
        if step.failure is not None:
            raise self.failure(step.failure)
        self.seen.append(step.observation)
        self.sent.append(action)
        self.success = step.success
        if not self._astray and math.dist(action.pose[:3], step.observation.pose[:3]) > _ASTRAY:
            self._astray = f" The hand first fell {100 * _ASTRAY:.0f} cm behind {self._moment()}."
        width = step.observation.width
        if action.gripper < self.sent[-2].gripper:
            self._closing = self._moment()
        if self._closing and not self._missed and width is not None and width < _EMPTY:
            self._missed = f" The fingers first closed on nothing {self._closing}."
        return step.observation

    def failure(self, reason: str) -> DemonstrationError:
        return DemonstrationError(
            f"The demonstrator failed in the scene of seed {self._seed}: {reason}. "
            f"It stopped {self._moment()}.{self._astray}{self._missed}"
        )

    def _moment(self) -> str:
        line = f", at or just before {blame.quoted(self._line)}" if self._line else ""
        return f"after {self.seen[-1].time:.1f} s{line}"


class _Solved(Exception):
    """Ends a script at the moment of success."""


class _Teleoperation(_Recorder):
    """A rig whose arm follows the command with a first-order lag, and that stops at success."""

    def __init__(self, env: Environment, seed: int, lag: float) -> None:
        super().__init__(env, seed)
        self._gain = 1 - math.exp(-CONTROL_PERIOD / lag)
        self._smoothed = self.seen[0].pose

    def step(self, action: Action) -> Observation:
        self._smoothed = pose.interpolate(self._smoothed, action.pose, self._gain)
        observation = super().step(Action(self._smoothed, action.gripper))
        self.sent[-1] = action
        if self.success:
            raise _Solved
        return observation
