import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import tapas
import tapas.vision
from tapas.experiments.cli import main
from tapas.experiments.config.settings import EnvSettings, Settings
from tapas.experiments.runner.keypoints import changes_for
from tapas.vision import KeypointError, RGBDImage, VisionConfig
from tests.vision.tabletop import (
    BLUE,
    YELLOW,
    Box,
    looking_at,
    photograph,
    reaching,
    scene,
    with_hole,
)

pytestmark = pytest.mark.usefixtures("colour_models")
BAR, CUBE = scene(10)


@pytest.fixture
def model(learned):
    return learned


def final_pose(policy, observation):
    policy.reset(observation)
    while not (action := policy.act(observation)).final:
        observation = tapas.Observation(observation.time + 0.05, action.pose)
    return action.pose


def yaw_of(pose):
    return (2 * np.arctan2(pose[6], pose[3]) + np.pi / 2) % np.pi - np.pi / 2


def pixel_on(demos, x=0.0):
    return demos[0].images["wrist"].project(scene(0)[0].point(x)).tolist()


@pytest.mark.parametrize("seed", [10, 11, 12])
def test_the_hand_goes_to_the_object_in_the_image_and_turns_with_it(model, seed):
    bar, cube = scene(seed)
    pose = final_pose(model.policy(), looking_at(photograph([bar, cube])))
    assert pose[:3] == pytest.approx(bar.point(), abs=0.003)
    assert yaw_of(pose) == pytest.approx(bar.yaw, abs=0.05)


def test_given_frames_change_nothing(demos, model):
    informed = [replace(demo, frames={"goal": demo.pose[-1]}) for demo in demos]
    image = photograph([BAR, CUBE])
    misled = looking_at(image, keypoint_0=np.array([1.0, 1, 1, 1, 0, 0, 0]))
    expected = final_pose(model.policy(), looking_at(image))
    assert final_pose(tapas.vision.fit(informed).policy(), misled) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("bar", "others"),
    [
        (replace(BAR, size=(0.145, 0.034, 0.035)), []),
        (BAR, [Box(*BAR.point(0.072)[:2], (0.025, 0.025, 0.015), BLUE, BAR.yaw)]),
    ],
    ids=["another instance", "a neighbour touches"],
)
def test_a_changed_object_is_still_placed(model, bar, others):
    match = model.keypoints.locate({"wrist": photograph([bar, CUBE, *others])})["keypoint_0"]
    assert match.frame[:3] == pytest.approx(bar.point(), abs=0.005)


@pytest.mark.parametrize(
    ("image", "problem"),
    [
        (lambda: photograph([CUBE]), "missing or hidden"),
        (lambda: photograph([]), "missing or hidden"),
        (lambda: photograph([replace(BAR, colour=YELLOW), CUBE]), "missing or hidden"),
        (lambda: photograph([BAR, CUBE, Box(BAR.x, BAR.y, (0.2, 0.2, 0.1), BLUE)]), "hidden"),
        (lambda: with_hole(photograph([BAR, CUBE]), BAR.point(), 50), "hole of the depth"),
        (lambda: with_hole(photograph([BAR, CUBE]), BAR.point(0.06), 40), "hole of the depth"),
        (lambda: photograph([BAR, CUBE, replace(BAR, x=0.0, y=-0.17)]), "two objects"),
    ],
    ids=["missing", "bare", "swapped", "covered", "no depth", "half the depth", "twins"],
)
def test_a_bad_match_is_reported_and_no_action_follows(model, image, problem):
    policy = model.policy()
    policy.reset(looking_at(photograph([BAR, CUBE])))  # Its plan must not survive.
    for call in (policy.reset, policy.act):
        with pytest.raises(KeypointError, match=f"'keypoint_0' .*{problem}.*confidence 0"):
            call(looking_at(image()))


def test_a_hole_over_one_end_shifts_the_keypoint_less_than_the_visible_middle(model):
    image = with_hole(photograph([BAR, CUBE]), BAR.point(0.07), 18)
    match = model.keypoints.locate({"wrist": image})["keypoint_0"]
    assert match.frame[:3] == pytest.approx(BAR.point(), abs=0.006)  # That moves by 0.01.


def test_a_bystander_may_be_missing(model):
    pose = final_pose(model.policy(), looking_at(photograph([BAR])))
    assert pose[:3] == pytest.approx(BAR.point(), abs=0.003)


def test_a_candidate_that_one_demo_lacks_is_dropped(demos):
    with pytest.warns(tapas.TapasWarning, match="'keypoint_1' is not a candidate.* take 7"):
        model = tapas.vision.fit([*demos, reaching(scene(7)[:1], 7)])
    assert model.keypoints.names == ["keypoint_0"]
    assert model.skills[0].segment.scenes.names == ("keypoint_0",)


def test_a_given_pixel_moves_with_its_object(demos):
    config = VisionConfig(pixels={"end": pixel_on(demos, 0.04), "middle": pixel_on(demos)})
    keypoints = tapas.vision.fit(demos, vision=config).keypoints
    matches = keypoints.locate({"wrist": photograph([BAR, CUBE])})
    assert matches["end"].frame[:3] == pytest.approx(BAR.point(0.04), abs=0.003)
    assert matches["middle"].frame[:3] == pytest.approx(BAR.point(), abs=0.003)


def test_unrefined_keypoints_are_positions_and_need_depth():
    dots = [Box(0.05 * n, 0.02 * n, (0.02, 0.02, 0.006), BLUE) for n in range(-2, 3)]
    demos = [reaching([dot], n) for n, dot in enumerate(dots[1:])]
    keypoints = tapas.vision.fit(demos, vision=VisionConfig(refine=False)).keypoints
    image = photograph(dots[:1])
    (match,) = keypoints.locate({"wrist": image}).values()
    assert match.frame == pytest.approx(dots[0].point(), abs=0.012)
    (match,) = keypoints.locate({"wrist": with_hole(image, dots[0].point(), 16)}).values()
    assert (match.frame, match.problem) == (None, "is in a hole of the depth image")


def test_files_keep_images_and_keypoints(demos, model, tmp_path):
    tapas.save_demos(demos, tmp_path / "demos.npz")
    stored = tapas.load_demos(tmp_path / "demos.npz")[2].images["wrist"]
    for key, value in vars(demos[2].images["wrist"]).items():
        np.testing.assert_allclose(getattr(stored, key), value, atol=1e-15)
    model.save(tmp_path / "model.npz")
    seen = looking_at(photograph([BAR, CUBE]))
    loaded = tapas.load_model(tmp_path / "model.npz")
    assert final_pose(loaded.policy(), seen) == pytest.approx(final_pose(model.policy(), seen))


@pytest.mark.parametrize("key", ["descriptors", "points", "colours", "places", "bounds"])
def test_a_damaged_keypoint_is_refused(model, tmp_path, key):
    model.save(path := tmp_path / "model.npz")
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {f"keypoints.0.{key}": arrays[f"keypoints.0.{key}"][..., 1:]})
    with pytest.raises(tapas.TapasError, match="damaged"):
        tapas.load_model(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pixels": {"a": [900, 10]}}, "outside the first demo's 400 x 300 image"),
        ({"pixels": {"a": [5, 5]}}, "nothing that stands out from the table"),
        ({"pixels": {"a": [5]}}, r"a name and \[column, row\]"),
        ({"camera": "front"}, "take 0: .*camera 'front'.* images from: wrist"),
        ({"min_confidence": 0}, "above 0"),
    ],
)
def test_a_wrong_option_is_named(demos, options, message):
    with pytest.raises(tapas.TapasError, match=message):
        tapas.vision.fit(demos, vision=VisionConfig(**options))


def test_demos_and_observations_without_usable_images_are_refused(demos, model):
    with pytest.raises(tapas.TapasError, match=r"take 1: .*images from: none"):
        tapas.vision.fit([demos[0], replace(demos[1], images={})])
    with pytest.raises(tapas.TapasError, match="images from: none"):
        model.policy().reset(tapas.Observation(0.0, demos[0].pose[0]))
    with pytest.raises(tapas.TapasError, match="RGBDImage"):
        replace(demos[0], images={"wrist": np.zeros((4, 4, 3))})
    image = demos[0].images["wrist"]
    millimetres = RGBDImage(image.rgb, 1000 * image.depth, image.intrinsics, image.pose)
    with pytest.raises(tapas.TapasError, match="the depth's unit"):
        tapas.vision.fit([replace(demos[0], images={"wrist": millimetres})])


def test_nothing_imports_torch_before_an_image_is_looked_at():
    code = "import sys, tapas.experiments.commands.jobs, tapas.envs.mujoco, tapas.vision.learning; "
    subprocess.run([sys.executable, "-c", code + "assert 'torch' not in sys.modules"], check=True)


def test_an_option_can_be_set_back_to_its_default(demos):
    model = tapas.vision.fit(demos, vision=VisionConfig(min_confidence=0.2))
    settings = Settings(EnvSettings("factory"), {}, {}, "out", frames="keypoints")
    assert changes_for(model, settings, set()) == {}
    assert changes_for(model, settings, {"vision.min_confidence"}) == {"min_confidence": 0.45}


def test_training_warns_if_it_would_ignore_all_that_the_demos_saw(demos, tmp_path, capsys):
    tapas.save_demos(demos, tmp_path / "seen.npz")
    keys = [f"demos.path={tmp_path / 'seen.npz'}", f"out={tmp_path / 'run'}", "tracker=none"]
    assert not main(["train", *keys])
    assert "no object is followed without frames=keypoints" in capsys.readouterr().err
