"""One episode of a policy in an environment."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

import tapas
from tapas import Observation, Policy, TapasError
from tapas.envs.interface import Environment, Operated, Variable, checked_action
from tapas.errors import ConfigError
from tapas.experiments.config.environments import capture, resolve
from tapas.experiments.console import noted_warnings
from tapas.experiments.outputs.results import Episode
from tapas.experiments.runner.disturbances import UNDISTURBED, Disturbance, Disturbed
from tapas.experiments.runner.keypoint_errors import Anchors, errors_of
from tapas.experiments.runner.rig import Rig
from tapas.interface import CONTROL_PERIOD
from tapas.vision import KeypointError, OnDemand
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
    look_again: bool = True,
) -> Episode:
    """Run until success, failure, the horizon, or two seconds after the policy has finished.

    `on_step` sees the first observation and the one after each step. A policy with keypoints gets
    images in place of frames, and `anchors` say how to score what it finds in them. With
    `look_again`, it may ask for new ones, unless a real arm would be kept waiting for its commands.
    """
    disturbed = Disturbed(env, disturbance, seed)
    observation = disturbed.first
    if on_step:
        on_step(env, observation)
    looks = isinstance(policy, KeypointPolicy)
    camera = partial(capture, env) if look_again and not isinstance(env, Operated) else dict
    first = as_seen_by(policy, env, disturbed.read(observation))
    began = time.perf_counter()
    try:
        with noted_warnings(show=False) as doubts:
            policy.reset(first)
    except (KeypointError, tapas.NoPathError) as error:
        why = "keypoint_not_found" if isinstance(error, KeypointError) else "no_path"
        episode = Episode(seed, False, 0, why, time.perf_counter() - began, refusal=str(error))
        return replace(episode, locate_seconds=tuple(getattr(policy, "locate_seconds", ())))
    episode = Episode(seed, False, 0, "", time.perf_counter() - began, doubts=tuple(doubts))
    if isinstance(env, Operated):
        show_doubts(doubts)
        if refusal := env.approve(rehearse(policy, first, env.horizon)):
            return replace(episode, reason="plan_refused", refusal=refusal)
    errors = errors_of(getattr(policy, "matches", {}), anchors or {}, observation.frames)
    steps, deadline, reason, act_seconds, skill, retries = 0, None, None, 0.0, 0, 0
    while reason is None:
        observation = disturbed.before_act(observation, steps)
        images = OnDemand(camera)
        seen = replace(observation, frames={}, images=images) if looks else observation
        seen = disturbed.read(seen)
        began = time.perf_counter()
        action = policy.act(seen)
        act_seconds += time.perf_counter() - began - images.seconds
        skill, retries = action.skill, retries + (action.skill < skill)
        if action.final and deadline is None:
            deadline = steps + SETTLING_STEPS
        outcome = env.step(disturbed.before_step(observation, action, steps))
        observation, steps = outcome.observation, steps + 1
        if on_step:
            on_step(env, observation)
        if outcome.success or outcome.failure:
            reason = "success" if outcome.success else outcome.failure
        elif steps >= env.horizon or steps == deadline:
            reason = action.failure or ("policy_finished" if steps == deadline else "horizon")
    return replace(
        episode,
        success=bool(outcome.success),
        steps=steps,
        reason=reason,
        act_seconds=act_seconds,
        keypoint_errors=errors,
        locate_seconds=tuple(getattr(policy, "locate_seconds", ())),
        retries=retries,
        spared=disturbed.was_spared,
    )


def show_doubts(doubts: Sequence[str]) -> None:
    """Tell an operator what the policy finds unusual, even if the last scene had the same."""
    for doubt in doubts:
        print(f"The scene is doubtful. {doubt}", flush=True)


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
        now = seen[-1].time + CONTROL_PERIOD
        seen.append(replace(first, time=now, pose=pose, gripper=gripper, width=None))
    with noted_warnings(show=False):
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


@dataclass(frozen=True)
class Trial:
    """Episodes of a stored model: plain data, so that any process can run them.

    Attributes:
        method: the module whose `load_model` reads `model_path`.
        control: what replaces the model's own control options, if anything.
        variation: "none", or what is drawn anew for each episode.
        vision: what replaces options of the model's keypoints.
        rig: another arm, an obstacle, and whether the policy is told of them.
        look_again: whether a policy with keypoints may ask for new images.
    """

    method: str
    model_path: Path
    control: Any = None
    disturbance: Disturbance = UNDISTURBED
    variation: str = "none"
    vision: Mapping[str, Any] = field(default_factory=dict)
    anchors: Anchors = field(default_factory=dict)
    rig: Rig = field(default_factory=Rig)
    look_again: bool = True

    @cached_property
    def _model(self) -> Any:
        model = resolve("policy.method", self.method).load_model(self.model_path)
        if self.vision:
            return model.with_keypoints(model.keypoints.using(**self.vision))
        return model

    def policy(self, **known: Any) -> Policy:
        """A fresh policy."""
        return self._model.policy(*([] if self.control is None else [self.control]), **known)

    def __call__(self, env: Environment, seed: int, on_step: Observer | None = None) -> Episode:
        """Run one episode with a new policy, so that none depends on those before it."""
        try:
            with (
                scene_of(env, self.variation, seed) as varied,
                self.rig.around(varied, seed) as scene,
            ):
                policy = self.policy(**self.rig.knowledge(self._model, scene, seed))
                return run_episode(
                    scene, policy, seed, self.disturbance, on_step, self.anchors, self.look_again
                )
        except TapasError as error:
            raise TapasError(f"In the episode with scene seed {seed}: {error}") from error
