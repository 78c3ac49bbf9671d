"""The verbs with the real method: train on recordings, evaluate, plan and compose."""

import json
import subprocess
import sys

import numpy as np
import pytest
import yaml

import tapas
from tapas.experiments.replay import replay_episode
from tests.experiments.toy import ROOT, SCENE, result_in
from tests.experiments.toy_env import START, ToyEnvironment, cup_of

POSE = ["x", "y", "z", "qw", "qx", "qy", "qz"]
FRAMES = {"cup": cup_of(100), "plate": cup_of(101)}


@pytest.fixture(scope="module")
def demos():
    env = ToyEnvironment({"height": 0.1})
    return [env.demonstrate(seed) for seed in range(5)]


@pytest.fixture
def model(demos, tmp_path):
    fitted = tapas.fit(demos)
    fitted.save(tmp_path / "model.npz")
    return fitted


def write_csv(path, names, rows):
    np.savetxt(path, np.atleast_2d(rows), delimiter=",", header=",".join(names), comments="")


def write_recordings(folder, demos, scale=1.0):
    folder.mkdir(exist_ok=True)
    unit = np.array([scale] * 3 + [1] * 4)
    for n, demo in enumerate(demos):
        names = ["time", *POSE, "gripper", *(f"cup.{axis}" for axis in POSE)]
        columns = [demo.time, demo.pose * unit, demo.gripper, demo.frames["cup"] * unit]
        write_csv(folder / f"take_{n}.csv", names, np.column_stack(columns))


def test_training_on_recordings_needs_no_simulator_and_takes_import_options(demos, tmp_path):
    write_recordings(tmp_path / "takes", demos, scale=1000)
    arguments = ["train", f"demos.path={tmp_path / 'takes'}", "demos.length_unit=mm"]
    arguments += ["demos.count=4", "tracker=none", f"out={tmp_path / 'run'}"]
    code = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['mujoco', 'gymnasium', 'tapas.envs.mujoco']))\n"
        f"from tapas.experiments.cli import main\nsys.exit(main({arguments}))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    stored = tapas.load_demos("run/demos.npz")
    errors = tapas.leave_one_out(stored, tapas.Config())
    np.testing.assert_allclose([d.pose for d in stored], [d.pose for d in demos[:4]], atol=1e-9)
    for part in (tapas.describe_demos(stored), tapas.load_model("run/model.npz"), errors):
        assert str(part) in printed
    saved = json.loads((tmp_path / "run/leave_one_out.json").read_text())
    assert saved == {"format": "tapas-leave-one-out", "version": 1, **errors.as_dict()}


def test_changed_recordings_are_never_mistaken_for_the_stored_ones(tapas_command, demos, tmp_path):
    command = ("train", "demos.path=takes", "tracker=none", "out=run")
    write_recordings(tmp_path / "takes", demos[:3])
    assert [tapas_command(*command).status for _ in range(2)] == [0, 0]
    write_recordings(tmp_path / "takes", demos)
    assert "different demo data" in tapas_command(*command).err


def test_evaluation_keeps_the_stored_control_options_but_for_those_given(tapas_command, tmp_path):
    options = (*SCENE, "eval.episodes=2")
    tapas_command("run", *options, "policy.control.limits.acceleration=3", "out=run")
    slow = ("policy.control.postprocessing=toppra", "policy.control.limits.speed=0.05")
    assert tapas_command("evaluate", *options, "model=run", *slow, "out=slow").status == 0
    control = yaml.safe_load((tmp_path / "slow/config.yaml").read_text())["policy"]["control"]
    assert (control["limits"]["speed"], control["limits"]["acceleration"]) == (0.05, 3)
    result = result_in("slow")
    assert result["success_steps_mean"] > 0.3 / 0.05 * 20 > result_in("run")["success_steps_mean"]
    assert replay_episode("slow", 0).steps == result["episodes"][0]["steps"]
    skills = tapas.load_model("run/model.npz").skills
    assert result["skills"] == [{"frames": list(skill.frames)} for skill in skills]


def test_what_is_fixed_by_the_fit_cannot_be_changed_in_evaluation(tapas_command, model):
    outcome = tapas_command("evaluate", *SCENE, "model=model.npz", "policy=tapas_gmm_state")
    assert outcome.status == 1
    assert "fitted with 'time'" in outcome.err


@pytest.mark.parametrize("name", ["scene.yaml", "scene.json", "scene.csv", "scene.npz"])
def test_plan_writes_the_models_path_for_every_kind_of_scene(tapas_command, model, tmp_path, name):
    document = {"start": START.tolist(), "frames": {k: v.tolist() for k, v in FRAMES.items()}}
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump(document))
    (tmp_path / "scene.json").write_text(json.dumps(document))
    names = [*POSE, *(f"{frame}.{axis}" for frame in FRAMES for axis in POSE)]
    write_csv("scene.csv", names, np.concatenate([START, *FRAMES.values()]))
    tapas.save_demos([tapas.Demo([0, 1], [START, FRAMES["cup"]], frames=FRAMES)], "scene.npz")
    assert tapas_command("plan", "model=model.npz", f"scene={name}", "out=path.csv").status == 0
    header, *rows = (tmp_path / "path.csv").read_text().splitlines()
    path = model.plan(start=START, frames=FRAMES)
    assert header == "time,x,y,z,qw,qx,qy,qz,gripper"
    expected = np.column_stack([path.time, path.pose, path.gripper])
    np.testing.assert_allclose(np.loadtxt(rows, delimiter=","), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"start: {START.tolist()}", "cup"),
        (f"start: {START.tolist()}\nframe: {{}}", "'frame'"),
        ("start: [0, 0, .nan, 1, 0, 0, 0]", "NaN"),
        ("start: [0, 0", "scene.yaml"),
        ("", "no start"),
    ],
)
def test_a_bad_scene_is_explained_and_no_path_written(tapas_command, model, tmp_path, text, words):
    (tmp_path / "scene.yaml").write_text(text)
    outcome = tapas_command("plan", "model=model.npz", "scene=scene.yaml", "out=path.csv")
    assert outcome.status == 1
    assert words in outcome.err
    assert not (tmp_path / "path.csv").exists()


def test_plan_and_compose_never_write_over_a_model(tapas_command, model, demos, tmp_path):
    before = (tmp_path / "model.npz").read_bytes()
    tapas.save_demos(demos, "demos.npz")
    assert tapas_command("plan", "model=model.npz", "scene=demos.npz", "out=model.npz").status == 1
    assert tapas_command("compose", "skills=[{model:.,skill:0}]", "out=model.npz").status == 1
    assert (tmp_path / "model.npz").read_bytes() == before


@pytest.mark.parametrize(
    "skills",
    [
        "recipes/mug.yaml",
        "[{model:model.npz,skill:0,bind:{cup:mug}},{model:model.npz,skill:0,reverse:true}]",
    ],
)
def test_compose_gives_the_model_that_the_library_gives(tapas_command, model, tmp_path, skills):
    (tmp_path / "recipes").mkdir()
    (tmp_path / "recipes/mug.yaml").write_text(
        "- {model: ../model.npz, skill: 0, bind: {cup: mug}}\n"
        "- {model: ../model.npz, skill: 0, reverse: true}\n"
    )
    assert tapas_command("compose", f"skills={skills}", "out=new.npz").status == 0
    expected = tapas.Model([model.skills[0].rebound({"cup": "mug"}), model.skills[0].reversed()])
    scene = {"start": START, "frames": {**FRAMES, "mug": cup_of(102)}}
    composed = tapas.load_model("new.npz")
    assert "mug" in composed.skills[0].frames
    np.testing.assert_array_equal(composed.plan(**scene).pose, expected.plan(**scene).pose)


@pytest.mark.parametrize("name", ["skills.yaml", "skills.json"])
def test_a_repeated_key_is_refused(tapas_command, model, tmp_path, name):
    (tmp_path / name).write_text('[{"model": "model.npz", "skill": 0, "skill": 1}]')
    assert "'skill' stands there 2 times" in tapas_command("compose", f"skills={name}", "out=a").err


def test_compose_lists_the_skills_that_a_model_has(tapas_command, model):
    outcome = tapas_command("compose", "skills=[{model:model.npz,skill:99}]", "out=new.npz")
    assert f"0 to {len(model.skills) - 1}" in outcome.err
