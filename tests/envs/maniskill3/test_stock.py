"""Our environment against ManiSkill's own, with none of our shortcuts."""

from contextlib import nullcontext
from operator import attrgetter

import numpy as np
import pytest

from tests.envs.contract import assert_same_pose


def stock_task(name):
    """With its renderer and real materials where Vulkan works."""
    from tapas.envs.maniskill3 import camera, simulator

    if device := camera.render_device():
        return simulator.make_stock(name, render_backend=device, reward_mode="none")
    return simulator.make_headless(name)


@pytest.mark.parametrize(
    ("task", "name", "seed", "frame", "path"),
    [
        ("stack_cube", "StackCube-v1", 1, "red_cube", "cubeA.pose"),
        ("peg_insertion_side", "PegInsertionSide-v1", 2, "mouth", "goal_pose"),
    ],
)
def test_a_demo_is_what_the_planner_does_in_the_stock_task(make, task, name, seed, frame, path):
    from mani_skill.examples.motionplanning.panda.run import MP_SOLUTIONS

    from tapas.envs.maniskill3.shortcuts import shortcuts
    from tapas.envs.maniskill3.simulator import without_materials

    env, stock, frames = make(task), stock_task(name), []
    stock_step = stock.step

    def step(action):
        outcome = stock_step(action)
        frames.append(attrgetter(path)(stock).raw_pose.numpy()[0])
        with shortcuts(stock):
            quick = stock.evaluate()
        for key, value in quick.items():
            np.testing.assert_allclose(value.float(), outcome[-1][key].float(), atol=1e-6)
        return outcome

    stock.step, stock.reconfiguration_freq, stock._reconfig_counter = step, 1, 0
    with nullcontext() if stock.scene.can_render() else without_materials():
        assert MP_SOLUTIONS[name](stock, seed=seed)[-1]["success"]
    demo = env.demonstrate(seed)
    np.testing.assert_array_equal(env.simulator.get_state(), stock.get_state())
    assert_same_pose(demo.frames[frame][1:], np.array(frames, dtype=float), 1e-6, 2e-3)
    stock.close()
