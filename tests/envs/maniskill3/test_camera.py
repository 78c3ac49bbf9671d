import numpy as np
import pytest

from tapas.errors import MissingDependencyError
from tests.envs.sight import disagreement, outside_box


@pytest.fixture
def vulkan(make):
    from tapas.envs.maniskill3.camera import render_device

    if render_device() is None:
        pytest.skip("there is no Vulkan driver")


def test_a_picture_follows_the_scene_and_changes_nothing(env, vulkan):
    env.reset(0)
    state, before = env.simulator.get_state(), env.render(160, 120)
    np.testing.assert_array_equal(env.simulator.get_state(), state)
    env.demonstrate(0)
    after = env.render(160, 120)
    assert (after.shape, after.dtype) == ((120, 160, 3), np.uint8)
    assert np.abs(after.astype(int) - before).max(axis=-1).mean() > 1


def test_the_sensors_see_the_cubes_where_they_are_and_agree(make, vulkan):
    env = make("stack_cube")
    for seed in (0, 1):
        cube = env.reset(seed).frames["green_cube"]
        images = env.capture()
        assert list(images) == ["base_camera", "hand_camera"]
        for image in images.values():
            assert image.depth.shape == (128, 128)
            points = image.back_project()
            assert abs(points[abs(points[..., 2]) < 0.002][:, 2].mean()) < 1e-4
            assert abs(outside_box(points[is_green(image)], cube, 0.02)).max() < 0.001
        assert disagreement(images["hand_camera"], images["base_camera"]) < 0.7
    moved = env.demonstrate(1).frames["red_cube"][-1]
    images = env.capture()
    assert (abs(outside_box(images["hand_camera"].back_project(), moved, 0.02)) < 0.001).sum() > 200
    assert disagreement(images["hand_camera"], images["base_camera"]) < 0.7


def test_a_goal_that_the_task_hides_stays_hidden(env, vulkan):
    for seed in (0, 1):
        env.reset(seed)
        assert not is_green(env.capture()["base_camera"]).any()


def is_green(image):
    red, green, blue = np.moveaxis(image.rgb.astype(int), -1, 0)
    return green > red + blue + 50


@pytest.mark.parametrize("picture", ["render", "capture"])
def test_without_a_driver_a_picture_is_refused_with_the_remedy(make, monkeypatch, picture):
    env = make()
    monkeypatch.setattr("tapas.envs.maniskill3.camera.render_device", lambda: None)
    env.reset(0)
    with pytest.raises(MissingDependencyError, match="lavapipe"):
        getattr(env, picture)()
