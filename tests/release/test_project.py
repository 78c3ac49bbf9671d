"""A user's own tasks, environments, policies and sweeps, in `project`, run as they did."""

import shutil
from pathlib import Path

import pytest
import yaml

import tapas
from tests.release.folders import result_in, rows_of

OWN = "--config-dir project tracker=none eval.workers=1 eval.episodes=2"
POINTER = f"{OWN} env=pointer task=touch"


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("project"), tmp_path / "project")
    monkeypatch.syspath_prepend(tmp_path / "project")


def test_an_own_task_is_checked_and_learned(shell):
    keys = "tasks=[stow_box] simulator=mujoco scenes=1 episodes=1 seed=0 workers=1"
    assert "| `stow_box` | 1.000 |" in shell(f"tapas validity --config-dir project {keys}")
    shell(f"tapas run {OWN} task=stow_box demos.style=sloppy out=own")
    assert result_in("own")["success_rate"] == 1


def test_own_files_name_the_released_environment_and_task(shell):
    shell(f"tapas collect {OWN} env=my_mujoco task=touch demos.count=1 out=own")
    (demo,) = tapas.load_demos("own/demos.npz")
    assert {"block", "goal"} <= set(demo.frames)


@pytest.mark.usefixtures("deep")
def test_an_own_file_names_a_released_baseline(shell):
    shell(f"tapas run {POINTER} policy=my_lstm out=own")
    shell("tapas evaluate model=own tracker=none eval.episodes=2 out=again")
    assert result_in("again")["episodes"] == result_in("own")["episodes"]
    assert Path("again/model.safetensors").is_file()


def test_an_own_policy_runs_in_an_own_environment(shell):
    shell(f"tapas run {POINTER} policy=beeline policy.stride=0.03 env.options.height=0.2 out=own")
    result = result_in("own")
    assert (result["env"], result["policy"], result["success_rate"]) == ("pointer", "beeline", 1)
    assert result["fit_seconds"] > 100
    assert Path("own/model.safetensors").read_text() == "0.03"
    assert yaml.safe_load(Path("own/config.yaml").read_text())["env"]["options"] == {"height": 0.2}


def test_an_own_environment_reads_its_own_recordings(shell):
    Path("takes.seeds").write_text("4 6 8 10 12")
    shell(f"tapas run {POINTER} demos.path=takes.seeds demos.limit=4 out=own")
    assert (result_in("own")["demo_count"], result_in("own")["success_rate"]) == (4, 1)


def test_an_operated_environment_keeps_takes_and_verdicts(shell):
    judged = f"{OWN} env=judged_pointer task=touch out=own"
    shell(f"tapas collect {judged} demos.count=3")
    shell("tapas train out=own tracker=none")
    shell(f"tapas evaluate {judged} eval.dry_run=true")
    assert float(rows_of("own/plan.csv")[-1]["z"]) == pytest.approx(0, abs=0.005)
    shell(f"tapas evaluate {judged}")
    assert (result_in("own")["success_rate"], result_in("own")["uncounted"]) == (1, [])
    assert len(list(Path("own/takes").glob("take_*.npz"))) == 3
    assert Path("own/episodes.json").is_file()


def test_an_own_experiment_runs_every_released_policy_and_ablation(shell):
    shell(f"tapas run -m {OWN} env=pointer +experiment=mine out=own")
    shell("tapas report own")
    rows = rows_of("own/report.csv")
    assert [(row["policy"], row["ablation"], row["episodes"]) for row in rows] == [
        ("tapas_gmm", "no_segmentation", "2"),
        ("tapas_gmm", "no_tp_selection", "2"),
        ("tapas_gmm", "global_tp_selection", "2"),
        *((name, "none", "2") for name in ("tapas_gmm_state", "tp_gmm", "my_gmm", "beeline")),
    ]


def test_a_lab_file_sets_the_robots_options(shell):
    config = yaml.safe_load(shell("tapas run --config-dir project env=real +lab=mine --cfg job"))
    assert config["env"]["options"]["workspace_min"] == [0.25, -0.4, 0.012]
