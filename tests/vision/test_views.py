"""Keypoints from cameras that are oblique, coarse, noisy or several."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tapas
from tapas.vision import RGBDImage, VisionConfig
from tapas.vision.objects.scene import Scene
from tests.vision.tabletop import BLUE, GREEN, RED, YELLOW, Box, Camera, photograph, reaching, scene

pytestmark = pytest.mark.usefixtures("colour_models")
BAR, CUBE = scene(10)
COARSE = {
    name: Camera(50, bearing, (128, 128), 150.0)
    for name, bearing in [("front", 0), ("left", -110), ("right", 110)]
}
SIDES = {"left": Camera(55, -70), "right": Camera(55, 70)}


def shoot(boxes, cameras, noise=0.0003):
    return {name: photograph(boxes, noise, camera) for name, camera in cameras.items()}


def fitted(cameras, noise=0.0003, **options):
    scenes = [scene(seed) for seed in range(4)]
    demos = [replace(reaching(s, n), images=shoot(s, cameras, noise)) for n, s in enumerate(scenes)]
    return tapas.vision.fit(demos, vision=VisionConfig(**options))


def miss(model, images, bar=BAR):
    """Metres between the end of the plan and the bar's top."""
    start = np.array([0, -0.1, 0.3, 1, 0, 0, 0])
    matches = model.keypoints.locate(images, start)
    frames = {name: match.frame for name, match in matches.items() if match.frame is not None}
    return np.linalg.norm(model.plan(start=start, frames=frames).pose[-1, :3] - bar.point())


def test_coarse_oblique_cameras_are_fused_and_one_may_be_blocked():
    model = fitted(COARSE)
    assert miss(model, shoot([BAR, CUBE], COARSE)) < 0.003
    screen = Box(BAR.x, BAR.y - 0.12, (0.25, 0.02, 0.2), YELLOW)
    blocked = shoot([BAR, CUBE, screen], COARSE)
    assert not (blocked["front"].rgb == RED).all(axis=-1).any()
    assert miss(model, blocked) < 0.004


def test_one_camera_can_be_chosen():
    model = fitted(COARSE, camera="left")
    images = shoot([BAR, CUBE], COARSE) | shoot([replace(BAR, y=0.1)], {"front": COARSE["front"]})
    assert miss(model, images) < 0.005


def test_noisy_depth_from_the_side_is_enough():
    side = {"side": Camera(55, 30)}
    assert miss(fitted(side, noise=0.002), shoot([BAR, CUBE], side, noise=0.002)) < 0.005


def test_the_camera_may_be_elsewhere_than_in_the_demos(learned):
    assert miss(learned, shoot([BAR, CUBE], {"other": Camera(40, 60)})) < 0.005


def test_the_table_corrects_the_tilt_of_a_calibration(learned):
    image = photograph([BAR, CUBE])
    axes = Rotation.from_euler("y", 1, degrees=True) * Camera().axes
    wrong = np.r_[image.pose[:3], np.roll(axes.as_quat(), 1)]  # 13 mm at the table
    assert (
        miss(learned, {"wrist": RGBDImage(image.rgb, image.depth, image.intrinsics, wrong)}) < 0.004
    )


def test_an_object_may_be_cut_off_by_the_border(learned):
    bar = replace(BAR, x=-0.3, y=0.0, yaw=0.1)
    image = photograph([bar, CUBE])
    assert image.project(bar.point(-0.045))[0] < 0
    assert miss(learned, {"wrist": image}, bar) < 0.005


def test_the_arm_is_no_object_even_in_the_colour_of_one():
    def with_arm(boxes, hand):
        fingers = Box(*hand[:2], (0.12, 0.04, 0.03), RED, floor=hand[2])
        return photograph([*boxes, fingers, Box(*hand[:2], (0.03, 0.03, 0.1), RED, floor=hand[2])])

    demos = [reaching(scene(seed), seed) for seed in range(4)]
    seen = [with_arm(scene(seed), demo.pose[0]) for seed, demo in enumerate(demos)]
    model = tapas.vision.fit(
        [replace(d, images={"wrist": i}) for d, i in zip(demos, seen, strict=True)]
    )
    assert len(model.keypoints.names) == 2
    hand = np.array([0, -0.1, 0.3, 1, 0, 0, 0])
    assert miss(model, {"wrist": with_arm([BAR, CUBE], hand)}) < 0.004
    assert (
        model.keypoints.locate({"wrist": with_arm([CUBE], hand)}, hand)["keypoint_0"].frame is None
    )


def large(seed, size):
    x, y, yaw = np.random.default_rng(seed).uniform([-0.08, -0.08, -0.6], [0.08, 0.08, 0.6])
    return Box(x, y, size, (150, 150, 150), yaw)


def test_a_large_plain_box_is_one_object_to_one_coarse_camera():
    boxes, left = [large(seed, (0.36, 0.26, 0.08)) for seed in range(7)], {"left": COARSE["left"]}
    demos = [replace(reaching([b], n), images=shoot([b], left)) for n, b in enumerate(boxes[:5])]
    model = tapas.vision.fit(demos)
    assert model.keypoints.names == ["keypoint_0"]
    assert max(miss(model, shoot([box], left), box) for box in boxes[5:]) < 0.004


@pytest.mark.parametrize("size", [(0.32, 0.32, 0.01), (0.32, 0.32, 0.02), (0.4, 0.4, 0.04)])
def test_a_large_flat_thing_is_neither_the_table_nor_a_tilt_of_the_camera(size):
    bounds = np.array([[-0.6, -0.7, -0.3], [0.6, 0.5, 0.6]])
    for seed in range(10, 16):
        image = photograph([large(seed, size)], camera=COARSE["front"])
        seen = Scene.of({"front": image}, bounds, None)
        assert seen.table == pytest.approx(0, abs=0.001)
        assert seen.views["front"].image.pose == pytest.approx(image.pose, abs=0.001)


def test_a_fingertip_below_the_tool_centre_point_is_no_object():
    hand, mark = np.array([0, -0.1, 0.14]), Box(-0.03, -0.06, (0.03, 0.03, 0.02), BLUE)
    finger = Box(-0.04, -0.1, (0.03, 0.012, 0.09), YELLOW, floor=0.08)
    demos = []
    for seed in range(4):
        demo = reaching(scene(seed), seed)
        pose = demo.pose.copy()
        pose[:, :3] += np.linspace(1, 0, len(pose))[:, None] ** 2 * (hand - pose[0, :3])
        demos.append(replace(demo, pose=pose, images=shoot([*scene(seed), mark, finger], SIDES)))
    model = tapas.vision.fit(demos)
    heights = [model.keypoints.seen[0][name].frame[2] for name in model.keypoints.names]
    assert max(heights) == pytest.approx(CUBE.size[2], abs=0.005)


def test_a_box_against_a_wall_is_one_object_though_it_moves_by_less_than_its_width():
    wall, far = Box(0, 0.15, (1.2, 0.03, 0.1), BLUE), {"front": Camera(35, 0, (480, 300), 260.0)}
    boxes = [Box(x, 0.06, (0.24, 0.16, 0.1), GREEN) for x in (0, -0.07, 0.07, 0.03, -0.04)]
    demos = [replace(reaching([b], n), images=shoot([b, wall], far)) for n, b in enumerate(boxes)]
    (shape,) = tapas.vision.fit(demos).keypoints.references
    assert sorted(shape.size[:2]) == pytest.approx([0.16, 0.24], abs=0.02)


@pytest.mark.parametrize("length", [0.06, 0.16])
def test_a_tall_box_under_the_hands_start_is_no_finger_though_only_its_top_is_seen(length):
    hand, above, demos = np.array([0, 0, 0.11]), {"above": Camera(0)}, []
    for n, (x, y) in enumerate([(0, 0), (0.1, 0.05), (0.05, -0.1), (0.12, -0.04)]):
        boxes = [Box(x, y, (length, 0.06, 0.07), GREEN), replace(BAR, x=-0.22, y=0.03 * n)]
        demo = reaching(boxes, n)
        pose = demo.pose.copy()
        pose[:, :3] += np.linspace(1, 0, len(pose))[:, None] ** 2 * (hand - pose[0, :3])
        demos.append(replace(demo, pose=pose, images=shoot(boxes, above)))
    seen = tapas.vision.fit(demos).keypoints.seen[0]
    assert sorted(m.frame[2] for m in seen.values()) == pytest.approx([0.03, 0.07], abs=0.005)
