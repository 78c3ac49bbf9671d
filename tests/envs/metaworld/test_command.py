import json
import subprocess
import sys


def tapas(*words):
    command = [sys.executable, "-m", "tapas.experiments", *words, "tracker=none"]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_command_learns_a_task(make, tmp_path):
    keys = ["env=metaworld", "task=drawer_open", "eval.episodes=4", "eval.workers=1"]
    run = tapas("run", *keys, f"out={tmp_path}")
    assert run.returncode == 0, run.stderr
    assert json.loads((tmp_path / "result.json").read_text())["success_rate"] >= 0.75


def test_without_a_task_the_command_lists_them(tmp_path):
    run = tapas("run", "env=metaworld", f"out={tmp_path}")
    assert run.returncode != 0
    assert "assembly, basketball" in run.stderr
