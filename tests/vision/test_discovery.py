"""Which objects the demos show, and what is said if they don't show the one that is handled."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tapas.vision import VisionConfig
from tapas.vision.learning import learn_keypoints
from tests.vision.tabletop import (
    BLUE,
    GREEN,
    RED,
    Box,
    carrying,
    photograph,
    reaching,
    scene,
    with_hole,
)

pytestmark = pytest.mark.usefixtures("colour_models")
START = np.array([0, -0.1, 0.3, 1, 0, 0, 0])


def tops(scenes):
    """Where the keypoints that some scenes show are in the first, from left to right."""
    demos = [reaching(boxes, n) for n, boxes in enumerate(scenes)]
    keypoints = learn_keypoints(demos, VisionConfig())
    return np.array([keypoints.seen[0][name].frame[:3] for name in keypoints.names])


def test_objects_that_touch_in_the_first_demo_are_two():
    bar, cube = scene(0)
    touching = [bar, replace(cube, x=bar.point(0.09)[0], y=bar.point(0.09)[1], yaw=bar.yaw)]
    found = tops([touching, *map(scene, range(1, 4))])
    assert found == pytest.approx(np.array([box.point() for box in touching]), abs=0.005)


def test_a_load_is_not_a_part_of_what_it_lies_on():
    def loaded(seed):
        x, y, yaw, shift = np.random.default_rng(seed).uniform(-1, 1, 4) * [0.1, 0.1, 0.6, 0.01]
        board = Box(x, y, (0.24, 0.14, 0.015), GREEN, yaw)
        along = [-0.05, 0.05, 0.0, 0.03][seed] + shift
        return [Box(*board.point(along)[:2], (0.06, 0.04, 0.03), RED, -yaw, 0.015), board]

    found = sorted(tops([*map(loaded, range(4))]).tolist(), key=lambda top: -top[2])
    assert found == pytest.approx(np.array([box.point() for box in loaded(0)]), abs=0.008)


def test_a_cube_has_a_symmetry(learned):
    assert learned.keypoints.symmetries["keypoint_1"] == "z4"


def post_and_stand(seed, height=0.08):
    bar, cube = scene(seed)
    post = Box(bar.x, bar.y, (0.05, 0.05, height), RED)
    return [post, Box(cube.x, cube.y, (0.12, 0.12, 0.03), BLUE)]


def test_a_taller_object_is_taken_at_its_top_and_put_down_on_its_foot():
    model = tapas.vision.fit([carrying(post_and_stand(seed), seed) for seed in range(4)])
    boxes = post_and_stand(10, height=0.105)
    matches = model.keypoints.locate({"wrist": photograph(boxes)})
    path = model.plan(start=START, frames={name: m.frame for name, m in matches.items()})
    shown = carrying(boxes)
    held, expected = path.pose[path.gripper < 0.5], shown.pose[shown.gripper < 0.5]
    assert held[[0, -1], :3] == pytest.approx(expected[[0, -1], :3], abs=0.005)


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (lambda boxes: photograph(boxes[1:]), r"sees a surface \d cm behind it"),
        (lambda boxes: with_hole(photograph(boxes), boxes[0].point(), 45), "has no depth there"),
    ],
    ids=["transparent", "no depth"],
)
def test_fitting_fails_if_the_cameras_miss_what_the_hand_takes(image, cause):
    demos = []
    for seed in range(3):
        demo = carrying(boxes := post_and_stand(seed), seed)
        width = np.where(demo.gripper < 0.5, 0.05, 0.08)
        demos.append(replace(demo, width=width, images={"wrist": image(boxes)}))
    with pytest.raises(tapas.TapasError, match=f"takes hold of something in take 0.*{cause}"):
        tapas.vision.fit(demos)


def test_a_demo_whose_image_lacks_the_object_is_left_out(demos):
    blind = replace(reaching(scene(7), 7), images={"wrist": photograph(scene(7)[1:])})
    with pytest.warns(tapas.TapasWarning, match="take 7 is left out: the task needs 'keypoint_0'"):
        model = tapas.vision.fit([*demos, blind])
    assert "keypoint_0" in model.skills[0].frames
