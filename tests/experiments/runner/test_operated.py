"""Runs in which a person gives the demos and the verdicts."""

from pathlib import Path

import numpy as np
import pytest
import yaml

import tapas
from tapas.experiments.runner.episodes import rehearse
from tests.experiments.toy import QUIET, result_in
from tests.experiments.toy_env import START, ToyEnvironment, cup_of

LAB = (*QUIET, "env=operated_toy", "task=lift")


@pytest.fixture
def typing(tapas_command):
    return lambda keys, verb, *more: tapas_command(verb, *LAB, f"env.options.keys='{keys}'", *more)


@pytest.fixture
def evaluate(typing):
    env = ToyEnvironment({"height": 0.1})
    tapas.fit([env.demonstrate(seed) for seed in range(5)]).save("model.npz")
    keys = ("model=model.npz", "eval.episodes=3", "out=run")
    return lambda verdicts, *more: typing(verdicts, "evaluate", *keys, *more)


def names_in(path):
    return [demo.name for demo in tapas.load_demos(path)]


def test_recording_goes_on_where_it_was_interrupted(typing):
    first = typing("kdk", "collect", "out=run")
    assert first.status == 130
    assert "repeat the command with out=run" in first.out
    assert names_in("run/takes") == ["take_1", "take_2"]
    assert names_in("run/takes/set_aside") == ["take_1", "take_2"]
    Path("run/takes/take_1.npz").unlink()
    assert typing("kkkk", "collect", "out=run").status == 0
    assert names_in("run/demos.npz") == [f"take_{number}" for number in range(2, 7)]


def test_takes_of_another_task_are_not_mixed_in(typing):
    typing("k", "collect", "out=run")
    outcome = typing("kkkk", "collect", "out=run", "task.operated_toy.height=0.2")
    assert "was made with task.operated_toy.height=0.1 (now 0.2)" in outcome.err
    assert names_in("run/takes") == ["take_1"]


def test_an_evaluation_resumes_and_says_what_it_did_not_count(evaluate):
    assert evaluate("yr").status == 130
    assert not Path("run/result.json").exists()
    outcome = evaluate("ny", "env.options.ceiling=2")
    result = result_in("run")
    assert [(episode["seed"], episode["reason"]) for episode in result["episodes"]] == [
        (1, "success"),
        (3, "policy_finished"),
        (5, "success"),
    ]
    assert result["success_rate"] == 2 / 3
    assert "not counted: 1 policy_finished, 1 interrupted" in outcome.out


def test_episodes_with_other_settings_are_not_mixed_in(evaluate):
    evaluate("yy")
    assert "postprocessing" in evaluate("y", "policy.control.postprocessing=toppra").err
    assert "eval.episodes=1, but run has 2" in evaluate("", "eval.episodes=1").err
    assert evaluate("", "eval.episodes=2").status == 0
    assert len(result_in("run")["episodes"]) == 2


def test_a_refused_plan_is_a_failure_without_a_step(evaluate):
    evaluate("nnn", "env.options.ceiling=0.1")
    result = result_in("run")
    assert {(e["steps"], e["reason"]) for e in result["episodes"]} == {(0, "plan_refused")}
    assert result["refusals"][0]["message"] == "too high"


@pytest.mark.parametrize(("ceiling", "status"), [(1, 0), (0.1, 1)])
def test_a_dry_run_stores_the_plan_and_no_result(evaluate, ceiling, status):
    assert evaluate("", "eval.dry_run=true", f"env.options.ceiling={ceiling}").status == status
    plan = np.loadtxt("run/plan.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(plan[plan[:, 8].argmin(), 1:4], cup_of(1)[:3], atol=0.002)
    assert [file.name for file in Path("run").iterdir()] == ["plan.csv"]


def test_a_whole_run_has_a_report_and_keeps_none_of_the_labs_options(typing, tapas_command):
    assert typing("kkkkkyn", "run", "eval.episodes=2", "out=run").status == 0
    assert yaml.safe_load(Path("run/config.yaml").read_text())["env"]["options"] == {}
    assert tapas_command("report", "run").status == 0
    assert "1 of 2 episodes succeeded" in Path("run/report.html").read_text()
    assert "never chosen for you" in tapas_command("evaluate", "model=run", "tracker=none").err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("collect", "env=real"), "no default robot"),
        (("run", "env=real", "eval.dry_run=true"), "a key of evaluate"),
        (("run", "env=real", "eval.disturbance=freeze"), "the operator makes the scenes"),
        (("run", "env=real", "env.max_workers=2"), "max_workers=1"),
        (("run", "env=real", "env.simulated=true"), "simulated=false"),
        (("run", "eval.dry_run=true"), "is for a real robot"),
    ],
)
def test_mistakes_are_refused_before_any_robot_is_asked(tapas_command, arguments, words):
    outcome = tapas_command(*arguments, "tracker=none")
    assert outcome.status == 1
    assert words in outcome.err


def test_demos_are_never_replayed_on_the_real_robot(tapas_command):
    assert "could damage a real arm" in tapas_command("validity", "simulator=real").err


def test_the_real_robot_gets_25_episodes(tapas_command):
    config = yaml.safe_load(tapas_command("evaluate", "env=real", "--cfg", "job").out)
    assert config["eval"]["episodes"] == 25


@pytest.mark.parametrize("driver", ["time", "state"])
def test_a_rehearsal_foresees_the_episode_and_does_not_change_it(driver):
    env = ToyEnvironment({"height": 0.1})
    demos = [env.demonstrate(seed) for seed in range(5)]
    policy, seen = tapas.fit(demos, tapas.Config(driver=driver)).policy(), env.reset(9)
    policy.reset(seen)
    plan = rehearse(policy, seen, env.horizon)
    np.testing.assert_array_equal(plan.pose[0], START)
    for pose in plan.pose[1:]:
        seen = env.step(policy.act(seen)).observation
        np.testing.assert_array_equal(seen.pose, pose)
    assert env.cup[2] > 0.1
