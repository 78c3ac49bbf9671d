from itertools import combinations

import numpy as np
import pytest

from tapas import Action
from tapas.errors import ConfigError
from tests.envs.sight import disagreement


def test_the_goal_marker_is_a_sphere_at_the_goal_in_every_camera(env, gl):
    for seed in (0, 1):
        goal = env.reset(seed).frames["goal"][:3]
        images = env.capture()
        assert list(images) == ["corner", "corner2", "corner3"]
        radius, seen = env.simulator.model.site("goal").size[0], 0
        for image in images.values():
            assert image.depth.shape == (480, 480)
            red, green, blue = np.moveaxis(image.rgb.astype(int), -1, 0)
            marker = image.back_project()[(blue > 2 * red + 30) & (blue > 2 * green + 30)]
            assert np.linalg.norm(marker - goal, axis=-1) == pytest.approx(radius, abs=0.0005)
            seen += len(marker) > 20
        assert seen >= 2


def test_the_cameras_agree_and_the_sky_has_no_depth(make, gl):
    env = make(cameras=["corner", "corner3", "topview", "behindGripper"])
    start = env.reset(0)
    for _ in range(10):
        env.step(Action(start.pose + np.eye(7)[0] * 0.1, 1.0))
    images = env.capture()
    for one, other in combinations(images.values(), 2):
        assert disagreement(one, other) < 0.7
    assert np.isnan(images["corner"].depth).mean() > 0.1
    assert np.nanmax(images["corner"].depth) < 10


def test_looking_and_filming_disturb_nothing(env, gl):
    def after_a_step(look):
        start = env.reset(5)
        look()
        return env.step(Action(start.pose + np.eye(7)[0] / 50, 0.0)).observation.pose

    assert (after_a_step(lambda: None) == after_a_step(env.capture)).all()
    first = env.capture()["corner"]
    env.render(64, 48)
    assert (env.capture()["corner"].rgb == first.rgb).all()


def test_an_unknown_camera_is_named(make):
    with pytest.raises(ConfigError, match=r"env\.options\.cameras.*corner2"):
        make(cameras=["front"])
