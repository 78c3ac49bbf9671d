import logging

import numpy as np
import pytest

from tapas import Action
from tapas.envs.interface import DemonstrationError
from tests.envs.contract import assert_same_pose, assert_same_scene

SOLVED = {
    "pick_cube": 0,
    "stack_cube": 1,
    "push_cube": 0,
    "pull_cube": 0,
    "place_sphere": 0,
    "lift_peg_upright": 0,
    "pull_cube_tool": 0,
    "stack_pyramid": 2,
    "peg_insertion_side": 2,
    "plug_charger": 0,
}
"""For each task, a scene that its planner solves."""


@pytest.mark.parametrize(("task", "seed"), SOLVED.items())
def test_sending_a_demos_commands_reproduces_it(make, task, seed):
    env = make(task)
    demo = env.demonstrate(seed)
    assert_same_pose(demo.command[0], demo.pose[0], 1e-5)
    seen, solved = [env.reset(seed)], False
    for command, gripper in zip(demo.command[1:], demo.gripper[1:], strict=True):
        step = env.step(Action(command, gripper))
        assert step.failure is None
        seen.append(step.observation)
        solved |= step.success
    assert solved
    assert_same_pose(np.array([row.pose for row in seen]), demo.pose, 0.002)
    np.testing.assert_array_equal([row.gripper for row in seen], demo.gripper)
    np.testing.assert_allclose([row.width for row in seen], demo.width, atol=0.001)
    np.testing.assert_allclose([row.time for row in seen], demo.time)
    assert_same_scene(seen[-1].frames, demo.frames_at(-1), 0.01)


def test_a_soft_grasp_keeps_its_command_and_the_width_is_the_objects(make):
    demo = make("lift_peg_upright").demonstrate(0)
    holding = demo.frames["peg"][:, 2] > 0.2
    assert demo.gripper[holding] == pytest.approx(0.2)  # The planner's -0.6 on [-1, 1].
    assert demo.width[holding] == pytest.approx(0.05, abs=0.003)
    assert demo.width[0] == pytest.approx(0.08)


def test_a_demo_depends_neither_on_the_past_nor_on_whether_commands_are_kept(make):
    used = make(commands=False)
    used.demonstrate(1)
    without, fresh = used.demonstrate(0), make().demonstrate(0)
    assert without.command is None
    np.testing.assert_array_equal(without.pose, fresh.pose)
    np.testing.assert_array_equal(without.width, fresh.width)
    np.testing.assert_array_equal(without.frames["cube"], fresh.frames["cube"])


def test_a_plan_that_misses_is_a_demonstration_error_and_leaves_no_noise(make, capsys):
    handlers = logging.getLogger("toppra").handlers[:]
    with pytest.raises(DemonstrationError, match="in scene 1, ended without solving"):
        make("place_sphere").demonstrate(1)
    assert capsys.readouterr().out == ""
    assert logging.getLogger("toppra").handlers == handlers


def test_a_target_without_a_path_is_a_demonstration_error(env, monkeypatch):
    monkeypatch.setattr(env.simulator, "max_goal_height", 100.0)
    with pytest.raises(DemonstrationError, match="found no path"):
        env.demonstrate(0)


def test_a_demo_never_outlasts_the_horizon(make):
    with pytest.raises(DemonstrationError, match="horizon, 10 steps"):
        make(changes={"horizon": 10}).demonstrate(0)
