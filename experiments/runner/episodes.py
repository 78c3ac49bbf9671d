"""One episode of a policy in an environment."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import tapas
from tapas import Action, Model, Observation, Policy, TapasError
from tapas.envs.interface import ArmResettable, Environment, Operated, Variable, checked_action
from tapas.errors import ConfigError
from tapas.experiments.config.environments import capture, resolve
from tapas.experiments.outputs.results import Episode
from tapas.experiments.runner.disturbances import UNDISTURBED, Disturbance, has_moved
from tapas.experiments.runner.keypoints import Anchors, errors_of
from tapas.interface import CONTROL_PERIOD
from tapas.vision import KeypointError
from tapas.vision.policy import KeypointPolicy

SETTLING_STEPS = round(2.0 / CONTROL_PERIOD)
"""How long the scene may settle after the policy's first final action."""

Observer = Callable[[Environment, Observation], None]


def run_episode(
    env: Environment,
    policy: Policy,
    seed: int,
    disturbance: Disturbance = UNDISTURBED,
    on_step: Observer | None = None,
    anchors: Anchors | None = None,
) -> Episode:
    """Run until success, failure, the horizon, or two seconds after the policy has finished.

    `on_step` sees the first observation and the one after each step. A policy with keypoints gets
    images in place of frames, and `anchors` say how to score what it finds in them.
    """
    observation = env.reset(seed)
    scene = observation.frames
    hold = Action(observation.pose.copy(), observation.gripper)
    reset_arm = _arm_reset(env) if disturbance.kind == "reset" else None
    if on_step:
        on_step(env, observation)
    looks = isinstance(policy, KeypointPolicy)
    first = as_seen_by(policy, env, observation)
    began = time.perf_counter()
    try:
        policy.reset(first)
    except KeypointError as error:
        seconds = time.perf_counter() - began
        return Episode(seed, False, 0, "keypoint_not_found", seconds, refusal=str(error))
    reset_seconds, act_seconds = time.perf_counter() - began, 0.0
    if isinstance(env, Operated) and (refusal := env.approve(rehearse(policy, first, env.horizon))):
        return Episode(seed, False, 0, "plan_refused", reset_seconds, refusal=refusal)
    errors = errors_of(getattr(policy, "matches", {}), anchors or {}, observation.frames)
    steps, deadline, reason = 0, None, None
    while reason is None:
        if reset_arm and (steps == disturbance.step or has_moved(scene, observation.frames)):
            observation, reset_arm = reset_arm(), None
        began = time.perf_counter()
        action = policy.act(replace(observation, frames={}) if looks else observation)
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
            reason = action.failure or ("policy_finished" if steps == deadline else "horizon")
    return Episode(
        seed, bool(outcome.success), steps, reason, reset_seconds, act_seconds, "", errors
    )


def as_seen_by(policy: Policy, env: Environment, observation: Observation) -> Observation:
    """An episode's first observation. A policy with keypoints gets images in place of frames."""
    if isinstance(policy, KeypointPolicy):
        return replace(observation, frames={}, images=capture(env))
    return observation


def rehearse(policy: Policy, first: Observation, horizon: int) -> tapas.Path:
    """What a freshly reset policy does with an arm that follows exactly. It is then reset again."""
    seen, final = [first], False
    while not final and len(seen) <= horizon:
        action = policy.act(seen[-1])
        (pose, gripper), final = checked_action(action), action.final
        seen.append(replace(first, time=seen[-1].time + CONTROL_PERIOD, pose=pose, gripper=gripper))
    policy.reset(first)
    poses, grippers = np.array([o.pose for o in seen]), np.array([o.gripper for o in seen])
    return tapas.Path(CONTROL_PERIOD * np.arange(len(seen)), poses, grippers)


def scene_of(env: Environment, variation: str, seed: int) -> AbstractContextManager[Environment]:
    """The environment of one episode: `env` itself, or a variation that is closed afterwards."""
    if variation == "none":
        return nullcontext(env)
    if not isinstance(env, Variable):
        raise ConfigError(f"eval.variation can't be {variation!r}: this environment has none.")
    return closing(env.varied(variation, seed))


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
        variation: "none", or what is drawn anew for each episode.
        vision: what replaces options of the model's keypoints.
    """

    method: str
    model_path: Path
    control: Any = None
    disturbance: Disturbance = UNDISTURBED
    variation: str = "none"
    vision: Mapping[str, Any] = field(default_factory=dict)
    anchors: Anchors = field(default_factory=dict)

    @cached_property
    def _model(self) -> Any:
        model = resolve("policy.method", self.method).load_model(self.model_path)
        if self.vision:
            return Model(model.skills, model.config, model.keypoints.using(**self.vision))
        return model

    def policy(self) -> Policy:
        """A fresh policy."""
        return self._model.policy(*([] if self.control is None else [self.control]))

    def __call__(self, env: Environment, seed: int, on_step: Observer | None = None) -> Episode:
        """Run one episode with a new policy, so that none depends on those before it."""
        policy = self.policy()
        try:
            with scene_of(env, self.variation, seed) as scene:
                return run_episode(scene, policy, seed, self.disturbance, on_step, self.anchors)
        except TapasError as error:
            raise TapasError(f"In the episode with scene seed {seed}: {error}") from error
