"""All but the first test need Vulkan, and skip without it."""

from functools import cache

import numpy as np
import pytest

from tapas import Action
from tapas.errors import MissingDependencyError
from tapas.geometry import pose, quaternion
from tests.envs.contract import hold


@pytest.fixture
def vulkan(make):
    from tapas.envs.maniskill2 import cameras

    if not cameras.can_render():
        pytest.skip("there is no working Vulkan driver")


def test_without_vulkan_pictures_say_what_to_install_and_states_go_on(env, monkeypatch):
    from tapas.envs.maniskill2 import cameras

    monkeypatch.setenv("VK_ICD_FILENAMES", "no_driver.json")
    monkeypatch.setattr(cameras, "can_render", cache(cameras.can_render.__wrapped__))
    start = env.reset(0)
    for picture in (env.capture, env.render):
        with pytest.raises(MissingDependencyError, match="mesa-lavapipe"):
            picture()
    assert env.step(Action(start.pose, 1.0)).observation.time > 0


@pytest.mark.parametrize("seed", [0, 2])
def test_red_pixels_lie_on_the_red_cube(vulkan, make, seed):
    env = make(image_size=128)
    start = env.reset(seed)
    above = pose.join(start.frames["cube"][:3] + np.array([-0.06, 0, 0.15]), start.pose[3:])
    cube = hold(env, above).observation.frames["cube"]
    images = env.capture()
    assert list(images) == ["base_camera", "hand_camera"]
    for image in images.values():
        red, green, _ = np.moveaxis(image.rgb.astype(int), -1, 0)
        seen = image.back_project()[red > green + 100]
        assert len(seen) > 10
        from_centre = np.abs((seen - cube[:3]) @ quaternion.to_matrix(cube[3:])).max(axis=-1)
        np.testing.assert_allclose(from_centre, 0.02, atol=0.0005)


def test_a_picture_has_the_size_asked_for(vulkan, env):
    env.reset(0)
    for width, height in [(64, 48), (32, 40)]:
        picture = env.render(width, height)
        assert (picture.shape, picture.dtype) == ((height, width, 3), np.uint8)
        assert picture.std() > 5


def test_pictures_leave_the_episode_alone(vulkan, make):
    env = make(image_size=16)
    demo = env.demonstrate(0)
    ends = []
    for look in (lambda: None, env.capture):
        env.reset(0)
        for index, (target, gripper) in enumerate(zip(demo.pose, demo.gripper, strict=True)):
            step = env.step(Action(target, gripper))
            if index % 20 == 0:
                look()
        ends.append(step.observation.frames["cube"])
    np.testing.assert_array_equal(*ends)


@pytest.mark.parametrize("task", ["pick_cube", "stack_cube", "plug_charger", "peg_insertion_side"])
def test_the_stock_environment_does_the_same_with_the_same_joint_commands(vulkan, make, task):
    import gymnasium

    env, commands = make(task), []
    step_action = env.simulator.step_action
    env.simulator.step_action = lambda command: (commands.append(command), step_action(command))
    env.demonstrate(0)
    stock = gymnasium.make(
        env._task.id,
        obs_mode="none",
        control_mode="pd_joint_pos_vel",
        renderer_kwargs={"offscreen_only": True},
    ).unwrapped
    stock.reset(seed=0, options={"reconfigure": True})
    for command in commands:
        *_, info = stock.step(command)
    assert info["success"]
    np.testing.assert_array_equal(stock.get_state(), env.simulator.get_state())
    stock.close()
