from dataclasses import replace

import numpy as np
import pytest

from tapas.baselines import nearest_demo
from tests.control.contract import PolicyContract
from tests.synthetic import Scene, Style, event_poses, follow, miss, new_scenes, pick_and_place


@pytest.fixture(scope="module")
def model():
    return nearest_demo.fit(pick_and_place())


class TestNearestDemo(PolicyContract):
    load_model = staticmethod(nearest_demo.load_model)


def test_in_a_demos_own_scene_it_is_replayed():
    demos = pick_and_place(style=Style(scatter=0.01))
    for demo in demos:
        scene = Scene(demo.pose[0], demo.frames)
        path = follow(nearest_demo.fit(demos).policy(), scene, gain=1.0)
        assert np.max(miss(event_poses(path), event_poses(demo))) < 0.5


def test_grasp_and_release_move_with_their_objects(model):
    for scene in new_scenes(3):
        events = event_poses(follow(model.policy(), scene))
        assert np.max(miss(events, np.array([scene.grasp, scene.release]))) < 4


def test_without_objects_a_demo_is_replayed_from_the_start():
    demos = [replace(demo, frames={}) for demo in pick_and_place()]
    path = follow(nearest_demo.fit(demos).policy(), Scene(demos[2].pose[0]), gain=1.0)
    assert np.max(miss(event_poses(path), event_poses(demos[2]))) < 0.5


def test_a_bystander_that_one_demo_comes_near_is_ignored():
    demos = pick_and_place(distractors=0)
    places = [demos[0].pose[60, :3], *np.full((4, 3), 2.0)]
    demos = [
        replace(d, frames={**d.frames, "fly": at}) for d, at in zip(demos, places, strict=True)
    ]
    assert nearest_demo.fit(demos).frames == ("cup", "plate")
