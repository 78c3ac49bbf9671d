"""The verbs for tasks, and a task from outside the checkout."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tapas.envs.mujoco import MujocoEnvironment, rendering
from tapas.envs.mujoco.tasks.open_drawer import OpenDrawer
from tapas.errors import ConfigError
from tapas.experiments.cli import main
from tapas.experiments.commands import gallery

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples" / "own_task"
FEW = ["scenes=3", "episodes=3", "workers=1"]


def table(capsys):
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    return {name.strip("`"): [float(rate) for rate in rates] for name, *rates in rows}


def test_the_example_task_is_learned_outside_the_checkout(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "mine")
    keys = ["task=shelve_box", "eval.episodes=4", "eval.workers=2", "tracker=none", "out=run"]
    command = [sys.executable, "-m", "tapas", "run", "--config-dir", "mine", *keys]
    subprocess.run(command, cwd=tmp_path, check=True)
    result = json.loads((tmp_path / "run" / "result.json").read_text())
    assert result["task"] == "shelve_box"
    assert result["success_rate"] == 1


def test_the_docs_show_the_example_as_it_is():
    page = (ROOT / "docs" / "tasks.md").read_text()
    for name in ("shelve_box.yaml", "shelve_box.py"):
        assert (EXAMPLE / "task" / name).read_text() in page


def test_validity_tells_a_varied_task_from_one_that_a_replay_solves(capsys):
    tasks = "tasks=[shelve_box,lift_bottle]"
    assert main(["validity", "--config-dir", str(EXAMPLE), tasks, *FEW]) == 0
    rates = table(capsys)
    assert rates["shelve_box"] == [1, 1, 0, 0, 1]
    demonstrator, _, idle, replay, _ = rates["lift_bottle"]
    assert (demonstrator, idle) == (1, 0)
    assert replay > 0


def test_validity_shows_up_a_task_that_solves_itself(capsys, monkeypatch):
    monkeypatch.setattr(OpenDrawer, "success", lambda self, state: True)
    assert main(["validity", "tasks=[open_drawer]", *FEW]) == 0
    assert table(capsys) == {"open_drawer": [1, 1, 1, 1, 1]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["validity", "tasks=[open_door]"], "open_drawer"),
        (["validity", "scenes=0"], "at least 1"),
        (["validity", "simulator=moon"], "mujoco"),
        (["gallery", "animate=open_door"], "open_drawer"),
    ],
)
def test_a_mistake_is_explained(arguments, message, capsys):
    assert main(arguments) == 1
    assert message in capsys.readouterr().err


def test_the_gallery_is_a_sheet_of_tasks_and_a_moving_picture(gl, tmp_path, monkeypatch):
    monkeypatch.setattr(gallery, "task_names", lambda env: ["lift_bottle", "open_drawer"])
    monkeypatch.setattr(gallery, "_STRIDE", 30)
    assert main(["gallery", "animate=open_drawer", "episodes=1", f"out={tmp_path}"]) == 0
    with Image.open(tmp_path / "tasks.png") as sheet, Image.open(tmp_path / "policy.gif") as film:
        tiles = np.hsplit(np.array(sheet), 5)
        assert [tile.std() > 10 for tile in tiles] == [True, True, False, False, False]
        assert film.n_frames >= 4


def test_without_gl_the_gallery_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(rendering, "_fault_of", lambda backend: "no such library")
    assert main(["gallery", f"out={tmp_path}"]) == 1
    assert "apt install libosmesa6" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arrange", "message"),
    [
        (lambda layout: None, "must also place: chest"),
        (lambda layout: layout.place("chets", 0.5, 0.3), "Choose from: chest"),
        (lambda layout: layout.place("chest", 0.0, 0.0), "no room for 'chest'"),
    ],
)
def test_a_faulty_arrangement_is_explained(arrange, message):
    task = OpenDrawer()
    task.arrange = arrange
    with pytest.raises(ConfigError, match=message):
        MujocoEnvironment(task).reset(0)
