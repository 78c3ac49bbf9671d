"""The own environment and the own policy of docs/running.md, run as they are written."""

import json
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.envs.contract import EnvironmentContract

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "running.md").read_text()


@pytest.mark.parametrize(
    ("example", "key", "name"),
    [("own_env", "env", "gantry"), ("own_policy", "policy", "replay_in_frame")],
)
def test_the_documented_command_solves_its_task(tmp_path, example, key, name):
    (command,) = re.findall(
        rf"^tapas (run --config-dir examples/{example} .*)$", PAGE, re.MULTILINE
    )
    short = ["eval.episodes=3", "eval.workers=1", "tracker=none", "out=run"]
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    # The second command finds the user's module through the run folder alone.
    for words in ([*shlex.split(command), *short], ["evaluate", "model=run", *short, "out=again"]):
        subprocess.run([sys.executable, "-m", "tapas", *words], cwd=tmp_path, check=True)
    result = json.loads((tmp_path / "again" / "result.json").read_text())
    assert result[key] == name
    assert result["success_rate"] == 1


@pytest.mark.parametrize("example", ["own_env", "own_policy"])
def test_the_page_shows_the_yaml_files_as_they_are(example):
    files = list((ROOT / "examples" / example).rglob("*.yaml"))
    assert files
    assert all(file.read_text() in PAGE for file in files)


class TestTheGantry(EnvironmentContract):
    @pytest.fixture
    def env(self):
        gantry = runpy.run_path(str(ROOT / "examples/own_env/gantry.py"))["Gantry"]
        return gantry({"tolerance": 0.01}, speed=0.5)
