"""Disturbances of objects and readings, and what a result says of the policy's troubles."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tapas
from tapas.experiments.outputs.results import score, summarize
from tapas.experiments.runner.disturbances import Disturbance
from tapas.experiments.runner.episodes import run_episode
from tests.experiments.toy import SCENE, result_in
from tests.experiments.toy_env import START, ToyEnvironment, cup_of
from tests.synthetic import miss


class Listener:
    def reset(self, observation):
        self.cups = []

    def act(self, observation):
        self.cups.append(observation.frames["cup"])
        return tapas.Action(observation.pose, 1.0)


class Slippery(ToyEnvironment):
    """The cup moves a centimetre aside whenever the fingers close, and is never lifted."""

    def step(self, action):
        before, cup = self.gripper, self.cup
        step = super().step(action)
        self.cup = cup + 0.01 * np.eye(7)[0] * (action.gripper < 0.5 <= before)
        return replace(step, observation=self._observe(), success=False)


@pytest.fixture(scope="module")
def model():
    env = ToyEnvironment({"height": 0.1})
    return tapas.fit([env.demonstrate(seed) for seed in range(5)])


def test_noise_has_its_size_and_depends_on_the_seed_alone():
    env, first, again = ToyEnvironment({"height": 0.1}), Listener(), Listener()
    for policy in (first, again):
        run_episode(env, policy, 1, Disturbance.of("noise", 0.006, ()))
    millimetres, degrees = miss(np.array(first.cups), cup_of(1))
    assert np.sqrt(np.mean(millimetres**2) / 3) == pytest.approx(6, rel=0.1)
    assert np.sqrt(np.mean(degrees**2) / 3) == pytest.approx(4, rel=0.1)
    np.testing.assert_array_equal(first.cups, again.cups)


def test_the_policys_reason_and_its_retries_reach_the_result(model):
    env = Slippery({"height": 0.1})
    env.horizon = 600
    result = score([run_episode(env, model.policy(), 1)]) | {"task": "lift", "env": "toy"}
    assert (result["episodes"][0]["reason"], result["episodes"][0]["retries"]) == (
        "grasp_failed",
        2,
    )
    assert result["retry_rate"] == 1
    assert "1 grasp_failed" in summarize(result)


def test_a_doubtful_scene_reaches_the_result(model, monkeypatch):
    env = ToyEnvironment({"height": 0.1})
    env.horizon = 1
    monkeypatch.setitem(env.reset.__globals__, "cup_of", lambda _: np.r_[3, 0, 0, START[3:]])
    (doubt,) = score([run_episode(env, model.policy(), 1)])["episodes"][0]["doubts"]
    assert "Frame 'cup' is at (3.00, 0.00, 0.00)" in doubt


def test_a_size_is_part_of_the_result(tapas_command, model):
    model.save("model.npz")
    keys = ("model=model.npz", "eval.episodes=1", "eval.disturbance=noise", "out=run")
    assert tapas_command("evaluate", *SCENE, *keys, "eval.disturbance_size=0.001").status == 0
    assert result_in("run")["disturbance"]["size"] == 0.001
    assert "disturbance_size" in tapas_command("evaluate", *SCENE, *keys).err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("eval.disturbance=nudge", "can't move its objects"),
        ("eval.disturbance=freeze eval.disturbance_size=0.1", "has no size"),
        ("eval.disturbance_size=0.1", "needs an eval.disturbance"),
    ],
)
def test_a_disturbance_that_does_not_apply_is_refused(tapas_command, model, keys, words):
    model.save("model.npz")
    outcome = tapas_command("evaluate", *SCENE, "model=model.npz", *keys.split())
    assert outcome.status == 1
    assert words in outcome.err


def test_plan_refuses_a_scene_in_other_units_unless_they_are_given(tapas_command, model):
    model.save("model.npz")
    start, cup = ([*(100 * pose[:3]), *pose[3:]] for pose in (START, cup_of(9)))
    Path("scene.json").write_text(json.dumps({"start": start, "frames": {"cup": cup}}))
    keys = ("plan", "model=model.npz", "scene=scene.json")
    outcome = tapas_command(*keys)
    assert (outcome.status, Path("plan.csv").exists()) == (1, False)
    assert "centimetres" in outcome.err
    assert tapas_command(*keys, "demos.length_unit=cm").status == 0
