import numpy as np
import pytest

from tapas.errors import MissingDependencyError


def test_a_picture_follows_the_scene_and_changes_nothing(env):
    from tapas.envs.maniskill3.camera import render_device

    if render_device() is None:
        pytest.skip("there is no Vulkan driver")
    env.reset(0)
    state, before = env.simulator.get_state(), env.render(160, 120)
    np.testing.assert_array_equal(env.simulator.get_state(), state)
    env.demonstrate(0)
    after = env.render(160, 120)
    assert (after.shape, after.dtype) == ((120, 160, 3), np.uint8)
    assert np.abs(after.astype(int) - before).max(axis=-1).mean() > 1


def test_without_a_driver_a_picture_is_refused_with_the_remedy(make, monkeypatch):
    env = make()
    monkeypatch.setattr("tapas.envs.maniskill3.camera.render_device", lambda: None)
    env.reset(0)
    with pytest.raises(MissingDependencyError, match="lavapipe"):
        env.render()
