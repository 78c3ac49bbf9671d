"""One episode of a policy in an environment."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from envs.interface import ArmResettable, Environment
from experiments.disturbances import UNDISTURBED, Disturbance
from experiments.environments import resolve
from tapas import Action, Observation, Policy, TapasError
from tapas.control.interface import CONTROL_PERIOD
from tapas.errors import ConfigError

SETTLING_STEPS = round(2.0 / CONTROL_PERIOD)
"""How long the scene may settle after the policy's first final action."""

Observer = Callable[[Environment, Observation], None]


@dataclass(frozen=True)
class Episode:
    """How an episode went.

    Attributes:
        seed: the scene's seed.
        reason: why it ended: "success", "horizon", "policy_finished", or the environment's
            word for a failure, such as "ik_failed".
        reset_seconds, act_seconds: the time spent in the policy's `reset`, and in all `act`s.
    """

    seed: int
    success: bool
    steps: int
    reason: str
    reset_seconds: float = field(default=0.0, compare=False)
    act_seconds: float = field(default=0.0, compare=False)


def run_episode(
    env: Environment,
    policy: Policy,
    seed: int,
    disturbance: Disturbance = UNDISTURBED,
    on_step: Observer | None = None,
) -> Episode:
    """Run until success, failure, the horizon, or two seconds after the policy has finished.

    `on_step` sees the first observation and the one after each step.
    """
    observation = env.reset(seed)
    hold = Action(observation.pose.copy(), observation.gripper)
    reset_arm = _arm_reset(env) if disturbance.kind == "reset" else None
    if on_step:
        on_step(env, observation)
    began = time.perf_counter()
    policy.reset(observation)
    reset_seconds, act_seconds = time.perf_counter() - began, 0.0
    steps, deadline, reason = 0, None, None
    while reason is None:
        if reset_arm and steps == disturbance.step:
            observation = reset_arm()
        began = time.perf_counter()
        action = policy.act(observation)
        act_seconds += time.perf_counter() - began
        if action.final and deadline is None:
            deadline = steps + SETTLING_STEPS
        frozen = disturbance.kind == "freeze" and steps < disturbance.step
        outcome = env.step(hold if frozen else action)
        observation, steps = outcome.observation, steps + 1
        if on_step:
            on_step(env, observation)
        if outcome.success or outcome.failure:
            reason = "success" if outcome.success else outcome.failure
        elif steps >= env.horizon or steps == deadline:
            reason = "policy_finished" if steps == deadline else "horizon"
    return Episode(seed, bool(outcome.success), steps, reason, reset_seconds, act_seconds)


def _arm_reset(env: Environment) -> Callable[[], Observation]:
    if not isinstance(env, ArmResettable):
        raise ConfigError(
            "eval.disturbance can't be 'reset': this environment can't put its arm back. "
            "Choose from: none, freeze."
        )
    return env.reset_arm


@dataclass(frozen=True)
class Trial:
    """Episodes of a stored model: plain data, so that any process can run them.

    Attributes:
        method: the module whose `load_model` reads `model_path`.
        control: what replaces the model's own control options, if anything.
    """

    method: str
    model_path: Path
    control: Any = None
    disturbance: Disturbance = UNDISTURBED

    @cached_property
    def _model(self) -> Any:
        return resolve("policy.method", self.method).load_model(self.model_path)

    def __call__(self, env: Environment, seed: int, on_step: Observer | None = None) -> Episode:
        """Run one episode with a new policy, so that none depends on those before it."""
        policy = self._model.policy(*([] if self.control is None else [self.control]))
        try:
            return run_episode(env, policy, seed, self.disturbance, on_step)
        except TapasError as error:
            raise TapasError(f"In the episode with scene seed {seed}: {error}") from error
