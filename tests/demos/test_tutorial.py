"""docs/own-data.md and examples/own_data, run as they are written."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import tapas
from tapas.experiments.cli import main

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/own-data.md").read_text()
SCENE = ROOT / "examples/own_data/scene.yaml"


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.S)


@pytest.mark.filterwarnings("default")
def test_the_tutorial_ends_with_the_cup_on_the_plate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WANDB_MODE", "disabled")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for line in "".join(blocks("sh")).splitlines():
        program, *arguments = shlex.split(line)
        if program == "tapas":
            assert main(arguments) == 0
        else:
            monkeypatch.setattr(sys, "argv", arguments)
            runpy.run_path(arguments[0], run_name="__main__")
    (code,) = blocks("python")
    exec(code, {})

    printed = capsys.readouterr().out
    header, summary = blocks("text")
    assert (tmp_path / "takes/take_0.csv").read_text().startswith(header)
    assert printed.count(summary) == 3
    assert re.search(r"close .* mm .* degrees", printed)
    assert blocks("yaml") == [SCENE.read_text()]

    frames = yaml.safe_load(SCENE.read_text())["frames"]
    goals = [frames["cup"][:3], np.add(frames["plate"], [0, 0, 0.04])]
    path = np.loadtxt("path.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(path[path[:, 8] < 0.5][[0, -1], 1:4], goals, atol=0.005)
    told = re.search(r"Picks the cup up at (\[.*\]) and puts it down at (\[.*\])", printed)
    np.testing.assert_allclose([yaml.safe_load(at) for at in told.groups()], goals, atol=0.005)
    skills = tapas.load_model("cup_on_plate/model.npz").skills
    assert "cup" in skills[0].frames
    assert "plate" in skills[-1].frames
