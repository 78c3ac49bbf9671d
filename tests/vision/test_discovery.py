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


def test_an_object_of_any_height_is_taken_at_its_top_and_put_down_on_its_foot():
    model = tapas.vision.fit([carrying(post_and_stand(seed), seed) for seed in range(4)])
    post, stand = post_and_stand(10)
    raised = [replace(post, floor=0.025), stand, Box(post.x, post.y, (0.12, 0.12, 0.025), GREEN)]
    for boxes in (post_and_stand(10, height=0.105), post_and_stand(10, height=0.06), raised):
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


def test_the_first_demo_may_be_the_one_that_lacks_it(demos):
    blind = replace(reaching(scene(7), 7), images={"wrist": photograph(scene(7)[1:])})
    with pytest.warns(tapas.TapasWarning, match="take 7 is left out: the task needs 'keypoint_0'"):
        assert "keypoint_0" in tapas.vision.fit([blind, *demos]).skills[0].frames


def shown_as(image, perform=carrying):
    scenes = [post_and_stand(seed) for seed in range(4)]
    return [replace(perform(s, n), images={"wrist": image(s)}) for n, s in enumerate(scenes)]


@pytest.mark.parametrize(
    ("image", "perform", "message"),
    [
        (lambda boxes: photograph(boxes[1:]), carrying, "where the hand takes hold"),
        (lambda boxes: photograph(boxes[1:]), reaching, "no keypoint explains them"),
        (
            lambda boxes: with_hole(photograph(boxes), boxes[1].point(), 48),
            carrying,
            "where the hand lets go.* has no depth there",
        ),
    ],
    ids=["a grasp with no width", "a reach", "a target with no depth"],
)
def test_no_model_ignores_an_unseen_object(image, perform, message):
    with pytest.raises(tapas.TapasError, match=message):
        tapas.vision.fit(shown_as(image, perform))


def test_putting_a_thing_anywhere_on_a_bare_table_gets_a_warning():
    with pytest.warns(tapas.TapasWarning, match="places that no keypoint explains"):
        tapas.vision.fit(shown_as(lambda boxes: photograph(boxes[:1])))
