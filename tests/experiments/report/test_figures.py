"""The numbers behind the report's pictures."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.experiments.report.run.gaussians import outlines
from tapas.experiments.report.run.scenes import mixed_scenes
from tapas.experiments.report.run.speed import Profile
from tapas.experiments.report.run.views import views_of
from tapas.experiments.report.run.ways import ways_in
from tapas.geometry import pose
from tests.assessment.detours import passing
from tests.experiments.pages import lifting, yawed


def test_a_profile_has_the_true_speed_and_cuts_since_the_demos_start():
    demos = [lifting(n, rate=200, start=1000.0 * n) for n in range(3)]
    profile = Profile.of(demos[2], 2, tapas.fit(demos))
    np.testing.assert_allclose(profile.spans, [[0, 2.5], [2.5, 4]], atol=0.1)
    assert profile.speed[profile.time > 3].max() == pytest.approx(0.15 * np.pi / 2, rel=0.05)


def test_an_ellipse_is_two_standard_deviations_out_in_every_direction():
    mean, covariance = np.array([3.0, -1.0]), np.array([[4.0, -1.5], [-1.5, 1.0]])
    offsets = outlines(mean[None], covariance[None], [0, 1])[0] - mean
    np.testing.assert_allclose(np.sum(offsets @ np.linalg.inv(covariance) * offsets, axis=1), 4)


@pytest.mark.parametrize("symmetry", [None, "z4"])
@pytest.mark.parametrize("driver", ["time", "state"])
def test_demos_and_gaussians_meet_at_the_object_in_its_frame(symmetry, driver):
    demos = [lifting(n, symmetry=symmetry) for n in range(5)]
    config = tapas.Config(driver=driver, selection=tapas.SelectionConfig(mode="all"))
    reach = tapas.fit(demos, config).skills[0]
    view = next(view for view in views_of(reach) if view.frame.origin == "cup")
    np.testing.assert_allclose(view.demos[:, -1, 1:], 0, atol=0.2)
    np.testing.assert_allclose(view.mean[[0, -1]], view.demos[:, [0, -1]].mean(axis=0), atol=1)
    np.testing.assert_allclose(view.mean[0, 3], 28, atol=0.2)
    yaws = np.degrees([2 * np.arcsin(demo.pose[-1, 6]) for demo in demos])
    np.testing.assert_allclose(abs(view.demos[:, 0, 4]), abs(yaws), atol=0.5)


@pytest.mark.parametrize("carryover", [True, False])
def test_the_gaussians_cover_the_lines_that_they_are_said_to_be_fitted_to(carryover):
    config = tapas.Config(mixture=tapas.MixtureConfig(carryover=carryover))
    for skill in tapas.fit([lifting(n) for n in range(5)], config).skills:
        for view in views_of(skill):
            offsets = view.fitted[:, :, None] - view.mean
            squares = np.einsum(
                "ntki,kij,ntkj->ntk", offsets, np.linalg.inv(view.covariance), offsets
            )
            assert squares.min(axis=-1).max() < 5**2


def test_a_frame_that_is_no_candidate_any_more_is_located_as_in_planning():
    skill = tapas.fit([lifting(n) for n in range(3)]).skills[0]
    # `up` has no effect without `toward`, but no candidate has this value.
    frames = tuple(replace(frame, up=0) for frame in skill.parameters)
    other = replace(skill, modes=tuple(replace(mode, parameters=frames) for mode in skill.modes))
    for ours, theirs in zip(views_of(skill), views_of(other), strict=True):
        np.testing.assert_allclose(ours.demos, theirs.demos, atol=1e-9)


def test_a_turn_of_more_than_half_a_circle_has_no_jump():
    time = np.linspace(0, 4, 81)
    demo = tapas.Demo(time, [yawed([0.4, 0, 0.2], angle) for angle in np.radians(75 * time)])
    config = tapas.Config(segmentation=tapas.SegmentationConfig(enabled=False))
    view = views_of(tapas.fit([demo] * 3, config).skills[0])[0]
    np.testing.assert_allclose(abs(view.demos[0, :, 4]), 300 - 75 * view.demos[0, :, 0], atol=1)
    np.testing.assert_allclose(abs(view.mean[:, 4]), 300 - 75 * view.mean[:, 0], atol=1)


@pytest.mark.filterwarnings("ignore::tapas.TapasWarning")
@pytest.mark.parametrize("count", [1, 5])
def test_mixed_scenes_are_new_and_keep_attached_objects_together(count):
    offset, demos = yawed([0.2, 0.1, 0], 0.5), [lifting(n) for n in range(count)]
    demos = [
        replace(demo, frames={**demo.frames, "tray": pose.compose(demo.frames["cup"], offset)})
        for demo in demos
    ]
    model = tapas.fit(demos, tapas.Config(selection=tapas.SelectionConfig(mode="all")))
    for scene in mixed_scenes(model, 3):
        cup, tray = scene.frames["cup"], scene.frames["tray"]
        np.testing.assert_allclose(pose.relative(cup, tray), offset, atol=1e-9)
        assert min(np.linalg.norm(cup[:3] - demo.frames["cup"][:3]) for demo in demos) > 0.005


@pytest.fixture(scope="module")
def either_side():
    return tapas.fit(passing([1, -1, 1, -1, 1]))


def test_each_modes_gaussians_are_drawn_on_the_side_of_its_own_demos(either_side):
    skill = next(skill for skill in either_side.skills if len(skill.modes) > 1)
    view = views_of(skill)[0]
    assert view.demo_modes.tolist() == [0, 0, 0, 1, 1]
    middles = view.fitted[:, view.fitted.shape[1] // 2]
    for middle, mode in zip(middles, view.demo_modes, strict=True):
        nearest = np.linalg.norm(view.mean[:, 1:4] - middle[1:4], axis=1).argmin()
        assert view.gaussian_modes[nearest] == mode


def test_a_scene_has_every_object_and_a_path_on_either_side(either_side):
    scene = mixed_scenes(either_side, 1)[0]
    assert set(scene.frames) == {"cup", "plate", "bottle", "other0"}
    planned, others = ways_in(either_side, scene)
    assert len(planned) + len(others) == sum(len(skill.modes) for skill in either_side.skills)
    middle = (scene.frames["cup"][0] + scene.frames["plate"][0]) / 2
    paths = [*planned, *(path for _, path in others)]
    across = np.concatenate([path.pose[path.gripper < 0.5, 0] for path in paths]) - middle
    assert across.min() < -0.08 < 0.08 < across.max()
