from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import tapas
from tapas import Action, TapasError
from tapas.experiments.runner.disturbances import Disturbance, first_contact
from tapas.experiments.runner.episodes import run_episode
from tests.experiments.toy import TOY, result_in
from tests.experiments.toy_env import CONTACT_STEP, START, ToyEnvironment


class Drift:
    """Moves along z at a constant speed, and says at one step only that it has finished."""

    def __init__(self, step, final_at=None):
        self.step, self.final_at, self.seen = step, final_at, []

    def reset(self, observation):
        self.seen = []

    def act(self, observation):
        self.seen.append(observation)
        pose = observation.pose + np.array([0, 0, self.step, 0, 0, 0, 0])
        return Action(pose, 0.0, final=len(self.seen) == self.final_at)


@pytest.fixture
def env():
    return ToyEnvironment({"height": 0.1})


@pytest.mark.parametrize(
    ("policy", "steps", "reason"),
    [
        (Drift(0.0), 300, "horizon"),
        (Drift(0.0, final_at=11), 10 + 40, "policy_finished"),
        (Drift(0.0, final_at=290), 300, "horizon"),
        (Drift(-0.1), 4, "hit_table"),
    ],
)
def test_an_episode_ends_for_the_first_reason_that_applies(env, policy, steps, reason):
    episode = run_episode(env, policy, seed=1)
    assert (episode.success, episode.steps, episode.reason) == (False, steps, reason)


def test_freeze_holds_arm_and_gripper_while_the_policy_and_the_clock_run(env):
    policy = Drift(0.01)
    run_episode(env, policy, 1, Disturbance("freeze", 5))
    assert [o.pose[2] for o in policy.seen[:8]] == pytest.approx([0.3] * 6 + [0.31, 0.32])
    assert [o.gripper for o in policy.seen[:8]] == [1.0] * 6 + [0.0] * 2
    assert policy.seen[5].time == pytest.approx(0.25)


def test_reset_puts_the_arm_back_once_and_the_policy_carries_on(env):
    policy = Drift(0.01)
    run_episode(env, policy, 1, Disturbance("reset", 3))
    expected = [0.3, 0.31, 0.32, *(0.3 + 0.01 * np.arange(297))]
    assert [o.pose[2] for o in policy.seen] == pytest.approx(expected)


def test_a_policy_that_is_quicker_than_the_demos_is_reset_when_it_moves_an_object(env):
    over_the_cup = env.reset(1).frames["cup"]
    policy = Drift(0.01)
    drift = policy.act
    policy.act = lambda seen: drift(seen if policy.seen else replace(seen, pose=over_the_cup))
    run_episode(env, policy, 1, Disturbance("reset", 100))
    assert [o.pose[2] for o in policy.seen[:4]] == pytest.approx([0.02, 0.03, 0.3, 0.31])


def test_reset_is_refused_where_the_arm_cannot_be_put_back(env):
    env = SimpleNamespace(reset=env.reset, step=env.step, horizon=env.horizon)
    with pytest.raises(TapasError, match="none, freeze"):
        run_episode(env, Drift(0.0), 1, Disturbance("reset", 3))


def test_first_contact_of_a_grasp_is_when_the_gripper_closes(env):
    demo = env.demonstrate(0)
    assert first_contact(demo) == pytest.approx(CONTACT_STEP * 0.05)
    assert first_contact(replace(demo, time=demo.time + 1e3)) == pytest.approx(CONTACT_STEP * 0.05)
    assert first_contact(replace(demo, frames={})) == pytest.approx(CONTACT_STEP * 0.05)


@pytest.mark.parametrize("noise", [0.0, 0.002])
@pytest.mark.parametrize("motion", ["slides", "turns"])
def test_first_contact_of_a_push_is_when_the_object_moves(env, noise, motion):
    demo = env.demonstrate(0)
    step = np.arange(len(demo.time))
    cup = np.tile(START, (len(step), 1))
    cup[:, :3] += np.random.default_rng(0).normal(0, noise, (len(step), 3))
    if motion == "slides":
        cup[60:, 0] += 0.05
    else:
        cup[60:, 3:] = [np.cos(0.1), 0, 0, np.sin(0.1)]
    cup[::2, 3:] *= -1
    closed_in_the_air = replace(demo, gripper=step < 20, frames={"cup": cup})
    assert first_contact(closed_in_the_air) == pytest.approx(3.0)


def test_the_disturbance_comes_at_the_median_contact_and_needs_one(env):
    demo = env.demonstrate(0)
    demos = [replace(demo, time=demo.time * scale) for scale in (1, 2, 9)]
    assert Disturbance.at_first_contact("freeze", demos).step == 2 * CONTACT_STEP
    with pytest.raises(TapasError, match="first contact"):
        Disturbance.at_first_contact("freeze", [replace(demo, gripper=None, frames={})])


def test_a_bare_model_is_disturbed_at_the_same_time_as_one_with_demos(tapas_command, tmp_path):
    tapas_command("run", *TOY, "out=plain")
    (tmp_path / "bare.npz").write_bytes((tmp_path / "plain/model.npz").read_bytes())
    lengths = [e["steps"] for e in result_in("plain")["episodes"] if e["success"]]
    for out, model in {"a": "plain/model.npz", "b": "bare.npz"}.items():
        tapas_command("evaluate", *TOY, f"model={model}", "eval.disturbance=freeze", f"out={out}")
        delayed = [e["steps"] for e in result_in(out)["episodes"] if e["success"]]
        assert delayed == [length + CONTACT_STEP for length in lengths]
    assert result_in("b")["fit_seconds"] is None


def test_a_measured_width_around_an_object_is_described_and_timed_as_a_grasp():
    time = 0.05 * np.arange(40)
    poses = np.array([0.3, 0, 0.3, 1, 0, 0, 0]) + 0.1 * time[:, None] * np.eye(7)[0]
    demo = tapas.Demo(time, poses, np.where(time < 0.99, 1.0, 0.6))
    assert "closes at 1.00 s" in tapas.describe_demos([demo])
    assert first_contact(demo) == pytest.approx(1.0)
