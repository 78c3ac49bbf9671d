"""docs/library.md and examples/reuse, run on demos from MuJoCo."""

import re
import runpy
from contextlib import closing
from pathlib import Path

import numpy as np

import tapas
from tapas.experiments.config.environments import load_environment
from tapas.experiments.runner.episodes import run_episode

ROOT = Path(__file__).parents[1]


def demos_of(task):
    with closing(load_environment("mujoco", task)) as env:
        return [env.demonstrate(seed) for seed in range(0, 10, 2)]


def test_the_page_runs_and_its_rebound_model_reaches_for_the_other_drawer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run").mkdir()
    tapas.save_demos(demos_of("open_drawer"), "run/demos.npz")
    names = {}
    exec(
        "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S)),
        names,
    )
    frames, start = names["frames"], names["start"]
    other = tapas.load_model("top_drawer.npz").plan(start, frames)
    shift = frames["top_drawer"][:3] - frames["middle_drawer"][:3]
    np.testing.assert_allclose(other.pose[-1, :3] - names["path"].pose[-1, :3], shift, atol=0.002)


def test_reversed_skills_undo_bake_bread():
    unbake = runpy.run_path(str(ROOT / "examples/reuse/unbake.py"))["unbake"]
    model = unbake(tapas.fit(demos_of("bake_bread")))
    with closing(load_environment("mujoco", "unbake_bread")) as env:
        assert any(run_episode(env, model.policy(), seed).success for seed in (1, 3, 5))
