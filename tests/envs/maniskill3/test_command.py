import json
import subprocess
import sys


def test_the_command_learns_a_task_with_no_vulkan_driver(make, tmp_path, monkeypatch):
    monkeypatch.setenv("VK_ICD_FILENAMES", str(tmp_path / "no_driver.json"))
    keys = ["env=maniskill3", "task=pull_cube", "eval.episodes=4", "eval.workers=1", "tracker=none"]
    command = [sys.executable, "-m", "tapas", "run", *keys]
    run = subprocess.run([*command, f"out={tmp_path}/run"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "mani_skill" not in run.stderr
    assert json.loads((tmp_path / "run" / "result.json").read_text())["success_rate"] >= 0.75
