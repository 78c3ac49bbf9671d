"""`tapas run env=rlbench`. The double's tasks are toys: their scores say nothing about RLBench."""

import json

import pytest

import tapas
from tapas.experiments.cli import main
from tests.envs.rlbench.double.dataset import generate


def run(out, *keys):
    quick = ["eval.episodes=2", "eval.workers=1", "tracker=none"]
    return main(["run", "env=rlbench", "task=stack_wine", f"out={out}", *quick, *keys])


@pytest.mark.parametrize("stored", [False, True])
def test_a_run_learns_from_live_or_stored_demos_and_shuts_down(world, tmp_path, stored):
    generate(tmp_path / "data", "stack_wine", seeds=range(5))
    assert not run(tmp_path / "run", *[f"demos.path={tmp_path / 'data'}"] * stored)
    demos = tapas.load_demos(tmp_path / "run" / "demos.npz")
    assert list(demos[0].frames) == ["wine_bottle", "rack_bottom", "rack_top"]
    assert demos[0].name.endswith(".pkl") == stored
    result = json.loads((tmp_path / "run" / "result.json").read_text())
    assert [episode["reason"] for episode in result["episodes"]] == ["success"] * 2
    assert not world.running


@pytest.mark.parametrize("source", ["live", "stored", "file"])
def test_without_the_simulator_a_run_stops_before_any_work(
    world, monkeypatch, tmp_path, capsys, source
):
    (episode,) = generate(tmp_path / "data", "stack_wine", seeds=[0])
    path = {"live": "null", "stored": episode, "file": episode / "low_dim_obs.pkl"}[source]
    monkeypatch.delenv("COPPELIASIM_ROOT")
    assert run(tmp_path / "run", f"demos.path={path}") == 1
    message = capsys.readouterr().err
    assert "CoppeliaSim 4.1.0" in message
    assert "Traceback" not in message
    assert not list(tmp_path.glob("run/*.npz"))


def test_validity_leaves_out_the_style_that_rlbench_lacks(world, capsys):
    sizes = ["scenes=1", "episodes=1", "workers=1"]
    assert not main(["validity", "simulator=rlbench", "tasks=[stack_wine]", *sizes])
    assert "| `stack_wine` | 1.000 | - | 0.000 |" in capsys.readouterr().out
