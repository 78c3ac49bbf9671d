import subprocess
import sys

import numpy as np
import pytest
import yaml
from scipy.stats import binomtest

import tapas
from tapas.experiments.config.seeds import demo_seed, episode_seed
from tapas.experiments.outputs.results import wilson_interval
from tapas.experiments.replay import replay_episode
from tests.experiments.toy import QUIET, ROOT, TOY, result_in
from tests.experiments.toy_env import cup_of


def test_the_result_counts_exactly_the_scenes_that_the_policy_can_solve(tapas_command, tmp_path):
    outcome = tapas_command("run", *TOY, "seed=3", "out=run")
    result = result_in("run")
    solvable = [bool(cup_of(episode["seed"])[0] <= 0.5) for episode in result["episodes"]]
    lengths = [episode["steps"] for episode in result["episodes"] if episode["success"]]
    assert outcome.status == 0
    assert 0 < sum(solvable) < len(solvable) == 12
    assert [episode["success"] for episode in result["episodes"]] == solvable
    assert result["success_rate"] == sum(solvable) / 12
    assert result["success_steps_mean"] == pytest.approx(np.mean(lengths))
    assert result["success_steps_std"] == pytest.approx(np.std(lengths))
    assert (result["task"], result["policy"], result["seed"]) == ("lift", "toy", 3)
    assert result["versions"]["numpy"] == np.__version__
    assert "{:.3f} to {:.3f}".format(*result["success_ci95"]) in outcome.out
    config = yaml.safe_load((tmp_path / "run/config.yaml").read_text())
    assert (config["demos"]["count"], config["policy"]["reach"]) == (5, 0.5)


@pytest.mark.parametrize(("successes", "trials"), [(0, 1), (0, 200), (7, 25), (194, 200), (9, 9)])
def test_the_wilson_interval_agrees_with_scipy(successes, trials):
    expected = binomtest(successes, trials).proportion_ci(method="wilson")
    assert wilson_interval(successes, trials) == pytest.approx(tuple(expected))


def test_no_episode_of_any_seed_is_in_a_demo_scene_or_in_a_scene_of_another_seed():
    pairs = [(seed, i) for seed in (0, 1, 2, 2146, 20261224, 2**63 + 7) for i in range(2000)]
    scenes = [demo_seed(*pair) for pair in pairs] + [episode_seed(*pair) for pair in pairs]
    assert len(set(scenes)) == len(scenes)
    assert all(0 <= scene < 2**32 for scene in scenes)


def test_failed_demonstrations_are_replaced_from_the_following_scenes(tapas_command):
    assert tapas_command("collect", *TOY, "env.options.demo_failures=3", "out=run").status == 0
    cups = [demo.frames_at(0)["cup"] for demo in tapas.load_demos("run/demos.npz")]
    np.testing.assert_array_equal(cups, [cup_of(demo_seed(0, n)) for n in (1, 2, 4, 5, 7)])


def test_demos_and_results_do_not_depend_on_the_number_of_workers(tapas_command, tmp_path):
    for workers in (1, 3):
        options = ("env.options.demo_failures=3", f"eval.workers={workers}", f"out={workers}")
        assert tapas_command("run", *TOY, *options).status == 0
    assert result_in("1")["episodes"] == result_in("3")["episodes"]
    assert (tmp_path / "1/demos.npz").read_bytes() == (tmp_path / "3/demos.npz").read_bytes()


def test_the_three_verbs_in_turn_give_what_run_gives(tapas_command):
    tapas_command("run", *TOY, "out=whole")
    for verb in ("collect", "train", "evaluate"):
        assert tapas_command(verb, *TOY, "out=parts").status == 0
    whole, parts = result_in("whole"), result_in("parts")
    assert all(whole[key] == parts[key] for key in whole if "seconds" not in key)


def test_evaluate_takes_the_task_and_method_from_the_models_own_run(tapas_command):
    tapas_command("run", *TOY, "task=lift_high", "out=first")
    options = ("model=first/model.npz", "eval.episodes=12", "eval.workers=1", "tracker=none")
    assert tapas_command("evaluate", *options, "out=second").status == 0
    first, second = result_in("first"), result_in("second")
    for key in ("env", "task", "policy", "episodes", "fit_seconds"):
        assert second[key] == first[key]


def test_a_replayed_episode_ends_as_it_did_in_the_run(tapas_command):
    tapas_command("run", *TOY, "eval.disturbance=freeze", "out=run")
    for index, stored in enumerate(result_in("run")["episodes"][:4]):
        seen = []
        episode = replay_episode("run", index, lambda _, o, seen=seen: seen.append(o))
        assert {key: getattr(episode, key) for key in stored} == stored
        assert len(seen) == stored["steps"] + 1


@pytest.mark.parametrize("workers", [1, 2])
def test_each_warning_is_one_line_and_those_of_the_fit_are_stored(tapas_command, workers):
    options = ("policy.fault=warning", f"eval.workers={workers}", "out=run")
    outcome = tapas_command("run", *TOY, *options)
    assert [line for line in outcome.err.splitlines() if "arning" in line] == [
        "warning: demo 1 was set aside.",
    ]
    (doubt,) = [line for line in outcome.out.splitlines() if "far away" in line]
    assert doubt.startswith("Doubtful scenes: ")
    assert result_in("run")["warnings"] == ["demo 1 was\n  set aside."]


def test_a_task_outside_the_package_finds_its_module_in_every_worker(tapas_command, tmp_path):
    for name, text in {
        "env/mine.yaml": "factory: my_cups.make",
        "task/my_cups.yaml": "mine: {height: 9.0}",
        "task/my_cups.py": "from tests.experiments.toy_env import ToyEnvironment as make",
    }.items():
        (tmp_path / "own" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "own" / name).write_text(text)
    options = ("env=mine", "--config-dir", "own", "task=my_cups", "tracker=none", "eval.workers=2")
    assert tapas_command("collect", *options, "out=run").status == 0
    assert tapas.load_demos("run/demos.npz")[0].pose[-1, 2] == pytest.approx(18.02)


def test_a_worker_imports_neither_hydra_nor_wandb():
    code = "import sys, tapas.experiments.cli\n"
    code += "from tapas.experiments.runner import episodes, recording\n"
    code += "print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert not {"hydra", "omegaconf", "wandb", "matplotlib", "mujoco"} & set(modules)


def test_naming_only_the_task_keeps_the_models_environment(tapas_command):
    tapas_command("run", *TOY, "out=first")
    assert tapas_command("evaluate", *QUIET, "model=first", "task=lift_high", "out=b").status == 0
    assert (result_in("b")["env"], result_in("b")["task"]) == ("toy", "lift_high")
    outcome = tapas_command("evaluate", *QUIET, "model=first", "env.max_workers=1")
    assert "name the model's env too: env=toy" in outcome.err


def test_a_sweep_of_evaluations_is_labelled_with_the_models_policy(tapas_command, tmp_path):
    tapas_command("run", *TOY, "out=first")
    assert tapas_command("evaluate", "-m", *QUIET, "model=first", "seed=1", "out=sweep").status == 0
    assert len(list(tmp_path.glob("sweep/lift-toy-seed1-*"))) == 1
