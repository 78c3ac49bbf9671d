from contextlib import closing

import numpy as np
import pytest

from tapas import Action, TapasError
from tapas.experiments.config.environments import load_environment
from tapas.geometry import pose


@pytest.fixture(scope="module")
def env(gl):
    with closing(load_environment("mujoco", "pick_and_place")) as environment:
        yield environment


def test_depth_and_calibration_give_the_true_surfaces(env):
    frames = env.reset(3).frames
    image = env.capture()["wrist"]
    crest = pose.compose(frames["banana"], np.array([0, 0, 0.03, 1, 0, 0, 0]))[:3]
    for point in (crest, frames["bowl"][:3] + np.array([0, 0, 0.006])):
        assert image.back_project(image.project(point)) == pytest.approx(point, abs=0.003)
    u, v = image.project(frames["bowl"][:3]).round().astype(int)
    assert image.rgb[v, u].argmax() == 2  # blue


def test_looking_and_filming_disturb_nothing(env):
    def after_a_step(look):
        start = env.reset(5)
        look()
        return env.step(Action(start.pose + np.eye(7)[0] / 50, 0.0)).observation.pose

    assert (after_a_step(env.capture) == after_a_step(lambda: None)).all()
    first = env.capture()["wrist"]
    env.render(64, 48)
    assert (env.capture()["wrist"].rgb == first.rgb).all()


@pytest.mark.parametrize("kind", ["instances", "clutter", "environment"])
def test_a_variation_looks_different_repeats_and_can_be_solved(env, kind):
    def picture(environment):
        environment.reset(7)
        return environment.capture()["wrist"].rgb.astype(int)

    with closing(env.varied(kind, 7)) as varied, closing(env.varied(kind, 7)) as again:
        assert (picture(varied) == picture(again)).all()
        assert (np.abs(picture(varied) - picture(env)).max(axis=-1) > 30).mean() > 0.005
        assert varied.demonstrate(7).gripper.min() == 0


def test_a_task_without_other_instances_says_so():
    with pytest.raises(TapasError, match="Only pick_and_place and pour_drink"):
        load_environment("mujoco", "open_drawer").varied("instances", 0)
