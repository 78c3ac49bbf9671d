"""The release's run folder serves every verb. Its episodes are the same for the same seed."""

import numpy as np
import pytest
import yaml

import tapas
from experiments.replay import replay_episode
from tests.release.folders import changed, contents, result_in, rows_of
from tests.release.motion import assert_same_motion, recorded

QUIET = "eval.workers=1 tracker=none"
COMMAND = f"tapas run task=open_drawer demos.count=3 eval.episodes=3 {QUIET}"


def assert_same_episodes(now, released):
    """Another version of MuJoCo may move a success by a step or two."""
    for new, old in zip(now, released, strict=True):
        assert {key: new[key] for key in old} == old | {"steps": pytest.approx(old["steps"], abs=2)}


def test_the_same_command_redoes_nothing(run, shell):
    before = contents(run)
    assert "3 of 3 episodes" in shell(f"{COMMAND} out=run")
    assert (changed(run, before), contents(run).keys()) == ([], before.keys())


@pytest.mark.parametrize("key", ["seed=1", "policy.mixture.components=9"])
def test_other_settings_are_refused_by_name(run, shell, key):
    before = contents(run)
    assert key.partition("=")[0] in shell(f"{COMMAND} out=run {key}", status=1)
    assert not changed(run, before)


def test_an_interrupted_run_is_finished_with_its_own_model(run, shell):
    released, model = result_in(run), (run / "model.npz").read_bytes()
    (run / "result.json").unlink()
    shell(f"{COMMAND} out=run")
    assert (run / "model.npz").read_bytes() == model
    assert_same_episodes(result_in(run)["episodes"], released["episodes"])


def test_evaluate_finds_the_task_and_gives_the_released_result(run, shell):
    shell(f"tapas evaluate model=run eval.episodes=3 {QUIET} out=again")
    now, released = result_in("again"), result_in(run)
    assert_same_episodes(now["episodes"], released["episodes"])
    assert now.keys() >= released.keys()
    for key in ("format", "env", "task", "policy", "ablation", "frames", "seed", "demo_count"):
        assert now[key] == released[key]
    assert [s["frames"] for s in now["skills"]] == [s["frames"] for s in released["skills"]]


def test_evaluate_takes_other_control_options_and_a_disturbance(run, shell):
    keys = "policy.control.limits.speed=0.3 eval.disturbance=freeze eval.episodes=1"
    shell(f"tapas evaluate model=run/model.npz {keys} {QUIET} out=frozen")
    result = result_in("frozen")
    assert (result["disturbance"]["kind"], result["success_rate"]) == ("freeze", 1)
    assert result["episodes"][0]["steps"] > result_in(run)["episodes"][0]["steps"] + 20


def test_train_keeps_the_model(run, shell):
    model = (run / "model.npz").read_bytes()
    shell("tapas train out=run tracker=none")
    assert (run / "model.npz").read_bytes() == model
    assert (run / "leave_one_out.json").is_file()


def test_the_same_seed_records_the_released_demos(run, shell):
    shell(f"tapas collect task=open_drawer demos.count=3 {QUIET} out=new")
    demos = (tapas.load_demos(f"{folder}/demos.npz") for folder in ("new", "run"))
    for now, released in zip(*demos, strict=True):
        assert_same_motion(*(np.column_stack([d.pose, d.gripper]) for d in (now, released)))
        for name, pose in released.frames_at(0).items():
            assert now.frames_at(0)[name] == pytest.approx(pose, abs=0.001)


def test_an_episode_is_replayed(run):
    seen, released = [], result_in(run)["episodes"][1]
    episode = replay_episode(run, 1, lambda env, observation: seen.append(observation))
    assert_same_episodes([{key: getattr(episode, key) for key in released}], [released])
    assert len(seen) == episode.steps + 1


def test_the_report_has_every_section(run, shell):
    before = contents(run)
    shell("tapas report run replay=false out=page.html")
    page = (run.parent / "page.html").read_text()
    for section in ("Outcomes", "Demos", "Frame relevance", "Plans", "Skills"):
        assert f">{section}" in page
    assert "middle_drawer" in page
    assert not changed(run, before)


def test_plan_writes_the_released_path(run, shell):
    (scene, *_), released = recorded("open_drawer")
    frames = {name: pose.tolist() for name, pose in scene.frames.items()}
    text = yaml.safe_dump({"start": scene.pose.tolist(), "frames": frames})
    (run.parent / "scene.yaml").write_text(text)
    shell("tapas plan model=run scene=scene.yaml out=path.csv")
    rows = rows_of("path.csv")
    assert ",".join(rows[0]) == "time,x,y,z,qw,qx,qy,qz,gripper"
    path = np.array([list(row.values())[1:] for row in rows], dtype=float)
    assert_same_motion(path, released["plan.0"])


def test_compose_binds_and_reverses_released_skills(run, shell):
    skills = [
        {"model": "run/model.npz", "skill": 0, "bind": {"middle_drawer": "top_drawer"}},
        {"model": "run/model.npz", "skill": 2, "reverse": True},
    ]
    (run.parent / "skills.yaml").write_text(yaml.safe_dump(skills))
    shell("tapas compose skills=skills.yaml out=new.npz")
    bound, _ = tapas.load_model("new.npz").skills
    assert set(bound.frames) == {"(start)", "top_drawer"}
