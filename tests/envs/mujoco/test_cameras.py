from contextlib import closing

import numpy as np
import pytest

from tapas import Action
from tapas.envs import mujoco
from tapas.errors import ConfigError
from tapas.geometry import pose
from tests.envs.sight import disagreement, outside_box

TASK = {"definition": "tapas.envs.mujoco.tasks.pick_and_place.PickAndPlace"}
BOTH = ["wrist", "side"]


@pytest.fixture(scope="module")
def env(gl):
    with closing(mujoco.make(TASK, cameras=BOTH)) as environment:
        yield environment


def move(env, seed, shift, gripper):
    target = env.reset(seed).pose + np.pad(shift, (0, 4))
    return [env.step(Action(target, gripper)) for _ in range(30)][-1].observation


def test_both_cameras_find_the_true_surfaces_and_agree(env):
    matchbox = env.reset(3).frames["matchbox"]
    images = env.capture()
    assert [image.depth.shape for image in images.values()] == [(600, 960), (480, 640)]
    box = pose.compose(matchbox, np.array([0, 0, 0.009, 1, 0, 0, 0]))
    for image in images.values():
        points, (red, green, blue) = image.back_project(), np.moveaxis(image.rgb.astype(int), -1, 0)
        assert abs(np.median(points[abs(points[..., 2]) < 0.004][:, 2])) < 1e-4
        gaps = outside_box(points[(red > green + 10) & (blue > red)], box, [0.0275, 0.018, 0.009])
        assert len(gaps) > 100
        assert np.median(abs(gaps)) < 0.001
    assert disagreement(*images.values()) < 0.6


def test_the_side_camera_sees_the_whole_workspace(env):
    env.reset(0)
    image = env.capture()["side"]
    places = np.stack(np.meshgrid(np.linspace(0.2, 0.8, 13), np.linspace(-0.5, 0.6, 23), 0), -1)
    assert (image.back_project(image.project(places))[..., 2] < 0.15).all()


@pytest.mark.parametrize("arm", ["franka", "ur5e"])
def test_during_an_episode_the_cameras_show_the_real_arm(env, arm):
    with closing(env.refitted(arm, None)) as refitted:
        hand = move(refitted, 1, [0.1, -0.25, -0.1], gripper=0.0).pose
        images = refitted.capture()
    mount = pose.relative(hand, images["wrist"].pose)
    assert mount[:3] == pytest.approx([0.055, 0, -0.045], abs=1e-6)
    assert disagreement(*images.values()) < 0.6
    points = images["side"].back_project()

    def pixels_in(at, half):
        return (outside_box(points, pose.compose(hand, np.r_[at, 1, 0, 0, 0]), half) < 0.002).sum()

    assert pixels_in([0, 0, -0.0694], [0.028, 0.1, 0.03]) > 500  # the palm
    assert pixels_in([0, 0, -0.02], [0.0105, 0.023, 0.012]) > 50  # the shut fingers
    assert pixels_in([0, 0.0525, -0.02], [0.0105, 0.0105, 0.012]) == 0  # an open one


def test_what_is_too_near_for_depth_still_hides_the_table(env):
    start = env.reset(3)
    above = start.frames["bowl"][:3] + np.array([-0.055, 0, 0.04])
    move(env, 3, above - start.pose[:3], gripper=1.0)
    image = env.capture()["wrist"]
    assert image.rgb[300, 480].argmax() == 2  # blue
    assert np.isnan(image.depth[300, 480])


def test_a_realistic_rig_keeps_its_calibration_error_in_every_scene(env):
    def errors(realistic, seed):
        env.reset(seed), realistic.reset(seed)
        true, reported = env.capture(), realistic.capture()
        assert (true["side"].rgb == reported["side"].rgb).all()
        assert (np.isnan(reported["side"].depth) & ~np.isnan(true["side"].depth)).mean() > 0.01
        return np.array([pose.relative(true[name].pose, reported[name].pose) for name in BOTH])

    with closing(mujoco.make(TASK, BOTH, "realistic")) as realistic:
        first = errors(realistic, 0)
        assert errors(realistic, 1) == pytest.approx(first)
    assert np.linalg.norm(first[:, :3], axis=1) == pytest.approx([0.003, 0.003])
    with closing(mujoco.make(TASK, BOTH, "realistic", calibration_seed=1)) as other:
        assert errors(other, 0)[:, :3] != pytest.approx(first[:, :3], abs=1e-4)


def test_a_picture_depends_on_no_other_camera_and_survives_a_variation(env):
    with closing(mujoco.make(TASK, cameras=["side"])) as alone:
        env.reset(2), alone.reset(2)
        np.testing.assert_array_equal(alone.capture()["side"].depth, env.capture()["side"].depth)
    with closing(alone.varied("clutter", 2)) as varied:
        varied.reset(2)
        assert list(varied.capture()) == ["side"]


@pytest.mark.parametrize(
    "options",
    [
        {"cameras": []},
        {"cameras": "side"},
        {"cameras": ["side", "side"]},
        {"cameras": ["front"]},
        {"depth": "noisy"},
        {"calibration_seed": -1},
        {"calibration_seed": 0.5},
    ],
    ids=str,
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(ConfigError, match=f"env.options.{next(iter(options))}"):
        mujoco.make(TASK, **options)
