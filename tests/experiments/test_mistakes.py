import os

import pytest

from tests.experiments.toy import QUIET, SCENE, TOY

MISTAKES = [
    (["fly"], ["'fly'", "run, collect, train, evaluate"]),
    (["run", *TOY, "task=lfit"], ["task can't be 'lfit'", "lift, ", "lift_high"]),
    (["run", *TOY, "task=open_drawer"], ["env=toy has no task", "Choose from: lift, lift_high."]),
    (["run", *TOY, "env=gazebo"], ["env can't be 'gazebo'", "mujoco"]),
    (["run", *TOY, "ablation=all"], ["no_segmentation"]),
    (["run", *TOY, "demos.cuont=3"], ["demos.cuont", "Did you mean demos.count?"]),
    (["run", *TOY, "+eval.epsiodes=3"], ["Did you mean eval.episodes?"]),
    (["run", *TOY, "sead=1"], ["Did you mean seed?"]),
    (["run", *TOY, "evals.episodes=1"], ["Did you mean eval?"]),
    (["run", *TOY, "task.name=lift_high"], ["no key task.name"]),
    (["run", *TOY, "demos.frames.cup=a"], ["+demos.frames.cup="]),
    (["run", *TOY, "demos.count=five"], ["demos.count", "'five'"]),
    (["run", *TOY, "demos.count=0"], ["demos.count", "from 1"]),
    (["run", *TOY, "demos.style=neat"], ["clean, sloppy"]),
    (["run", *TOY, "demos.rate=10"], ["demos.path"]),
    (["run", *TOY, "frames=aruco"], ["ground_truth"]),
    (["run", *TOY, "seed=-1"], ["seed", "at least 0"]),
    (["run", *TOY, "seed=0,1"], ["--multirun"]),
    (["run", *TOY, "eval.workers=0"], ["eval.workers"]),
    (["run", *TOY, "eval.disturbance=shove"], ["none, freeze, reset"]),
    (["run", *TOY, "tracker.mode=loud"], ["offline, online, disabled"]),
    (["run", *TOY, "out=${nowhere}"], ["nowhere"]),
    (["run", *TOY, f"out={os.devnull}/run"], [os.devnull]),
    (["run", "-m", *TOY, f"out={os.devnull}/sweep"], [os.devnull]),
    (["run", *TOY, "seed=a(b"], ["seed=a(b", "quote"]),
    (["run", *TOY, "out=a", "hydra.run.dir=b"], ["out=a and hydra.run.dir=b"]),
    (["run", "-m", *TOY, "out=a", "hydra.sweep.dir=b"], ["out=a and hydra.sweep.dir=b"]),
    (["run", *TOY, "demos.noise=-1"], ["demos.noise"]),
    (["run", *TOY, "eval.disturbance_size=0"], ["eval.disturbance_size"]),
    (["run", *TOY, "lift"], ["'lift'", "key=value"]),
    (["run", *TOY, "model=model.npz"], ["evaluate"]),
    (["run", *TOY, "+env.options.colour=red"], ["colour"]),
    (["run", *TOY, "env.factory=no.such"], ["no.such"]),
    (["run", *TOY, "env.options.demo_failures=1"], ["only 0 of 20", "dropped the cup"]),
    (["run", *TOY, "ablation=no_segmentation"], ["policy.segmentation", "reach"]),
    (["run", *SCENE, "policy.driver=wind"], ["time, state"]),
    (["run", *SCENE, "policy.mixture.em_steps=few"], ["policy.mixture.em_steps", "'few'"]),
    (["run", *SCENE, "policy.mixture.em_stpes=3"], ["Did you mean policy.mixture.em_steps?"]),
    (["run", "--config-dir", "nowhere"], ["nowhere"]),
    (["run", "--resolve"], ["--cfg"]),
    (["train", *QUIET], ["demos.path"]),
    (["train", *QUIET, "demos.path=nowhere"], ["nowhere", "does not exist"]),
    (["evaluate", *TOY], ["model="]),
    (["evaluate", *SCENE, "model=none.npz"], ["none.npz", "does not exist"]),
    (["report"], ["tapas report DIR"]),
    (["report", "elsewhere"], ["elsewhere does not exist"]),
    (["report", "."], ["not a run folder"]),
    (["report", ".", "repaly=false"], ["Did you mean replay?"]),
    (["plan", "scene=a.yaml"], ["model is required"]),
    (["compose", "skills=[]", "out=a.npz"], ["model, skill, reverse, bind"]),
    (["compose", "skills=[{model:a,skil:0}]", "out=a.npz"], ["Did you mean skills[0].skill?"]),
]


@pytest.mark.parametrize(("arguments", "words"), MISTAKES, ids=[m[0][-1] for m in MISTAKES])
def test_a_mistake_gives_one_line_and_leaves_no_file(tapas_command, tmp_path, arguments, words):
    outcome = tapas_command(*arguments)
    lines = outcome.err.splitlines()
    assert outcome.status == 1
    assert len(lines) == 1
    assert [word for word in words if word not in lines[0]] == []
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [("mine", "mujoco: [1,", "mine.yaml"), ("open_drawer", "mujoco: {}", "Rename")],
)
def test_a_broken_or_hidden_task_file_is_named(tapas_command, tmp_path, name, text, words):
    (tmp_path / "task").mkdir()
    (tmp_path / "task" / f"{name}.yaml").write_text(text)
    outcome = tapas_command("run", "--config-dir", ".", f"task={name}")
    assert outcome.status == 1
    assert words in outcome.err


@pytest.mark.parametrize("workers", [1, 2])
def test_a_policys_error_stops_the_run_and_is_no_score(tapas_command, tmp_path, workers):
    outcome = tapas_command("run", *TOY, "policy.fault=error", f"eval.workers={workers}", "out=run")
    assert outcome.status == 1
    assert "no frame 'mug'" in outcome.err
    assert not (tmp_path / "run/result.json").exists()
