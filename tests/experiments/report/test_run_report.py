"""`tapas report` on run folders of every kind."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

import tapas
from tapas.assessment.errors import LeaveOneOut
from tests.assessment.detours import passing
from tests.experiments.pages import Page, lifting
from tests.experiments.toy import ROOT, SCENE, TOY, result_in


@pytest.fixture
def report(tapas_command):
    def make(folder, *options):
        outcome = tapas_command("report", folder, *options)
        assert outcome.status == 0, outcome.err
        return Page(Path(folder, "report.html"))

    return make


@pytest.fixture
def train(tapas_command):
    def fit(demos, *options):
        tapas.save_demos(demos, "takes.npz")
        outcome = tapas_command(
            "train", "demos.path=takes.npz", "tracker=none", "out=run", *options
        )
        assert outcome.status == 0, outcome.err
        return "run"

    return fit


def test_a_run_is_one_page_that_needs_nothing_else(tapas_command, report):
    tapas_command("run", *SCENE, "out=run")
    page, result = report("run"), result_in("run")
    assert f"{round(12 * result['success_rate'])} of 12 episodes succeeded" in page.text
    assert "1 close" in page.text
    assert {f"demo {n}" for n in range(5)} <= set(page.labels("speed"))
    assert {"cup", "plate"} <= set(page.labels("relevance"))
    assert {"Episode 0: success", "cup"} <= set(page.labels("planned"))
    for s, skill in enumerate(tapas.load_model("run/model.npz").skills):
        assert set(map(str, skill.parameters)) <= set(page.labels(f"Gaussians of skill {s}"))
    links = [a[key] for _, a in page.tags for key in ("src", "href") if key in a]
    anchors = tuple(f"#{a['id']}" for _, a in page.tags if "id" in a)
    assert [link for link in links if not link.startswith(("data:", *anchors))] == []


def test_the_videos_show_a_success_and_a_failure_in_real_time(tapas_command, report):
    tapas_command("run", *TOY, "policy.reach=0.5", "out=run")
    page, episodes = report("run"), result_in("run")["episodes"]
    assert "no TAPAS-GMM model" in page.text
    assert "differs from the run" not in page.text
    for success, content in zip((True, False), page.images("video"), strict=True):
        episode = next(e for e in episodes if e["success"] == success)
        frames = ImageSequence.all_frames(Image.open(io.BytesIO(content)), lambda f: f.convert("L"))
        assert (np.mean(frames[-1]) > 90) == success  # the toy's picture shows the cup's height
        if success:
            seconds = sum(frame.info["duration"] for frame in frames[:-1]) / 1000
            assert seconds == pytest.approx(episode["steps"] / 20, abs=0.06)


def test_only_the_episodes_with_retries_or_doubts_are_counted_as_such(tapas_command, report):
    tapas_command("run", *TOY, "out=run")
    result = result_in("run")
    result["episodes"][1] |= {"retries": 2, "doubts": ["The cup is tipped."]}
    Path("run/result.json").write_text(json.dumps(result))
    text = report("run", "replay=false").text
    assert "tried again in 1," in text
    assert "doubted 1 of the scenes. The first: The cup is tipped." in text


def test_a_replay_that_differs_from_the_run_says_so(tapas_command, report):
    tapas_command("run", *TOY, "out=run")
    Path("run/model.npz").write_text(json.dumps({"reach": 0}))
    assert "differs from the run: it ended with policy_finished" in report("run").text


@pytest.mark.parametrize("fault", ["no_gl", "broken_gl"])
def test_without_gl_the_page_says_what_to_install(tapas_command, fault):
    tapas_command("run", *TOY, f"env.options.fault={fault}", "out=run")
    outcome, page = tapas_command("report", "run"), Page("run/report.html")
    assert outcome.status == 0
    assert "apt install libosmesa6" in outcome.err
    assert "apt install libosmesa6" in page.text
    assert page.images("video") == []


@pytest.mark.parametrize(("simulated", "replay"), [("false", "true"), ("true", "false")])
def test_a_real_arm_or_an_unwanted_simulator_is_never_started(
    tapas_command, report, tmp_path, simulated, replay
):
    options = (f"env.simulated={simulated}", f"env.options.log_folder={tmp_path}")
    tapas_command("run", *SCENE, *options, "ablation=no_segmentation", "out=run")
    next(tmp_path.glob("opened.*")).unlink()
    page = report("run", f"replay={replay}")
    assert list(tmp_path.glob("opened.*")) == []
    assert "There are no videos" in page.text
    assert "New scene 1" in page.labels("planned")


def test_recordings_are_reported_without_a_simulator(train, tmp_path):
    demos = [lifting(n, name=f"take_{n}.csv", grips=n != 3) for n in range(4)]
    arguments = ["report", str(tmp_path / train(demos))]
    code = (
        "import sys\n"
        "sys.modules.update(dict.fromkeys(['mujoco', 'gymnasium', 'tapas.envs.mujoco']))\n"
        f"from tapas.experiments.cli import main\nsys.exit(main({arguments}))"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
    page = Page("run/report.html")
    labels = page.labels("speed")
    assert labels.count("set aside") == 1
    assert labels[labels.index("set aside") - 1] == "take_3.csv"
    assert "Set aside demo 3 (take_3.csv)" in page.text
    assert "Outcomes" not in page.text
    stored = json.loads(Path("run/leave_one_out.json").read_text())["errors"]
    assert f"{max(error['millimetres'] for error in stored):.1f} mm" in page.text


def test_the_page_headlines_the_worst_part_and_shows_modes_bystanders_and_advice(train, report):
    page = report(train(passing([1, -1, 1])))
    worst = LeaveOneOut.from_dict(json.loads(Path("run/leave_one_out.json").read_text())).worst
    assert f"{worst.millimetres:.1f} mm, 0° median of the worst part: {worst.name}" in page.text
    assert "Mode 0: take0, take2" in page.text
    assert "Mode 1: take1" in page.text
    assert "Only one demo shows the way of take1" in page.text
    assert "other0" in page.labels("planned")


def test_names_are_shown_as_they_are_and_never_interpreted(train, report):
    frames = ("_$\\frac$ <b>cup", "</svg>&amp;", "杯子")
    names = ["<script>x()</script>", "_first", "$a$ {{ 1 }}", 'a"\x07\udcff', "long" * 50]
    demos = [lifting(n, frames=frames, name=name, grips=n > 0) for n, name in enumerate(names)]
    folder = Path(train(demos)).rename("<i>run (1), a=${b}")
    page = report(folder)
    assert {tag for tag, _ in page.tags}.isdisjoint({"script", "i", "svg"})
    for text in (str(folder), names[0], *frames):
        assert text in page.text
    assert {*names[:3], 'a"\ufffd\ufffd'} <= set(page.labels("speed"))
    assert set(frames) <= set(page.labels("relevance"))
    assert frames[0] in page.labels("planned")
    assert frames[0] in page.labels("Gaussians")


CROWD = ("cup", *(f"thing {n}" for n in range(49)))
ONE_SKILL = "ablation=no_segmentation"


@pytest.mark.parametrize(
    ("count", "kind", "options", "words"),
    [
        (1, {}, [], "One demo can't show"),
        (3, {"frames": (), "grips": False}, [], "Frames: none"),
        (3, {"frames": CROWD}, [ONE_SKILL], "36 less relevant frames"),
        (3, {"frames": CROWD[:5]}, ["policy=tp_gmm"], "2 less relevant frames"),
        (3, {}, ["policy=tapas_gmm_state", ONE_SKILL], "state-driven"),
        (3, {}, ["policy=tapas_gmm_paper", ONE_SKILL], "tapas_gmm_paper"),
        (14, {"rate": 1000, "start": 1.7e9}, ["ablation=global_tp_selection"], "4 more"),
    ],
    ids=[
        "one demo",
        "only a path",
        "fifty frames",
        "every frame",
        "state-driven",
        "paper",
        "many at 1 kHz",
    ],
)
def test_unusual_runs_get_every_picture(train, report, count, kind, options, words):
    page = report(train([lifting(n, **kind) for n in range(count)], *options))
    assert words in page.text
    assert {f"demo {n}" for n in range(count)} <= set(page.labels("speed"))
    assert "(start)" in page.labels("relevance")
    assert "New scene 3" in page.labels("planned")
    assert len(page.images("Gaussians")) == len(tapas.load_model("run/model.npz").skills)


def test_a_model_is_never_shown_with_cuts_in_demos_of_another(report):
    skill = tapas.fit([lifting(n) for n in range(3)]).skills[0]
    tapas.Model([skill.rebound({"cup": "mug"}), skill.reversed()]).save("run/model.npz")
    page = report("run")
    assert "no speed profiles" in page.text
    assert {"cup", "mug"} <= set(page.labels("relevance"))
    tapas.Model([skill]).save("run/model.npz")
    tapas.save_demos([lifting(n) for n in range(10, 15)], "run/demos.npz")
    page = report("run")
    assert "The cuts are left out" in page.text
    assert "set aside" not in page.labels("speed")


def test_only_an_earlier_report_is_replaced(tapas_command):
    tapas_command("collect", *TOY, "out=run")
    assert [tapas_command("report", "run", "out=page.html").status for _ in range(2)] == [0, 0]
    assert "not an earlier report" in tapas_command("report", "run", "out=run/demos.npz").err
    assert len(tapas.load_demos("run/demos.npz")) == 5


@pytest.mark.parametrize(
    "name", ["demos.npz", "model.npz", "result.json", "inputs.json", "training.json"]
)
def test_a_truncated_file_is_named(tapas_command, name):
    tapas_command("run", *SCENE, "eval.episodes=1", "demos.count=1", "out=run")
    Path("run", name).write_bytes(Path("run", name).read_bytes()[:60])
    outcome = tapas_command("report", "run")
    assert outcome.status == 1
    assert f"{name} is truncated" in outcome.err
