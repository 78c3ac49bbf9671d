"""The `tapas` command in a terminal, from the first demo to the result."""

import json

import numpy as np
import pytest

import tapas
from tests.envs.real.robot.person import Session, set_scene
from tests.envs.real.robot.test_stops import AWAY, assert_stands

COLLECT = ("collect", "demos.count=3", "out=run")


@pytest.fixture(scope="module")
def taught(sim, tmp_path_factory):
    """Three demos in two sittings, of which the first ends with Ctrl-C in the middle of a demo."""
    folder = tmp_path_factory.mktemp("lab")
    sim.restore()
    with Session(sim, folder, *COLLECT) as session:
        assert session.demonstrate(0)
        session.start_demo(2)
        sim.wait(0.3)
        session.terminal.sendintr()
        session.expect("The arm has stopped")
        assert session.finish() == 130
        assert not sim.is_controlled()
        sim.guide(None, 0)
    with Session(sim, folder, *COLLECT) as session:
        session.expect("Demo 2 of 3")
        assert session.demonstrate(2)
        assert session.demonstrate(4)
        assert session.finish() == 0
    tapas.fit(tapas.load_demos(folder / "run/demos.npz")).save(folder / "model.npz")
    return folder


def test_demos_are_kept_across_an_interruption(taught):
    demos = tapas.load_demos(taught / "run/demos.npz")
    assert [demo.name for demo in demos] == ["take_1", "take_2", "take_3"]
    for demo in demos:
        assert np.median(np.diff(demo.time)) == pytest.approx(0.05, abs=0.002)
        closing, _ = np.flatnonzero(np.diff(demo.gripper))
        np.testing.assert_allclose(demo.pose[closing, :3], demo.frames["block"][:3], atol=0.012)
    (unfinished,) = tapas.load_demos(taught / "run/takes/set_aside")
    assert 0.2 <= unfinished.duration < 2


@pytest.mark.parametrize("lost", [False, True])
def test_a_grasp_that_never_ends_does_not_hold_up_the_exit(sim, tmp_path, lost):
    sim.restore()
    sim.jam(True)
    with Session(sim, tmp_path, *COLLECT) as session:
        session.start_demo(0)
        session.press("g")
        session.expect("fingers are stuck")
        if lost:
            sim.disconnect()
        session.answer("way home", "h" if lost else "q")
        assert session.finish() == (1 if lost else 130)
    (unfinished,) = tapas.load_demos(tmp_path / "run/takes/set_aside")
    assert unfinished.gripper[-1] == 0


def test_a_dry_run_shows_the_plan_and_moves_nothing(sim, taught):
    sim.restore(AWAY)
    set_scene(sim, 1, taught / "poses.json")
    block = sim.objects()["block"]
    with Session(
        sim, taught, "evaluate", "model=model.npz", "eval.dry_run=true", "out=dry"
    ) as session:
        session.expect(r"(\S+) +(\S+) +(\S+) +\d+°  closes")
        shown = np.array(session.terminal.match.groups(), dtype=float)
        assert session.finish() == 0
    np.testing.assert_allclose(shown, block[:3], atol=0.012)
    assert np.ptp(sim.trace()[:, 1:], axis=0).max() < 0.001
    assert [file.name for file in (taught / "dry").iterdir()] == ["plan.csv"]


def test_an_evaluation_stops_on_ctrl_c_and_resumes(sim, taught):
    sim.restore()
    command = ("evaluate", "model=model.npz", "eval.episodes=2", "out=test")
    with Session(sim, taught, *command) as session:
        assert session.episode(1)
        session.prepare(3)
        session.answer("Run it", "s")
        sim.wait(0.8)
        session.terminal.sendintr()
        assert session.finish() == 130
        assert_stands(sim, sim.hand())
        assert 0.15 < sim.hand()[2] < 0.49
    with Session(sim, taught, *command, "env.options.workspace_min=[0.2,-0.5,0.1]") as session:
        session.expect("Episode 2 of 2")
        assert not session.episode(3)
        assert session.finish() == 0
    result = json.loads((taught / "test/result.json").read_text())
    assert [episode["reason"] for episode in result["episodes"]] == ["success", "plan_refused"]
    assert result["uncounted"] == ["interrupted"]
    assert "outside the workspace" in result["refusals"][0]["message"]
