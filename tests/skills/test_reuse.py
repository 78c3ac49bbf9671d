from dataclasses import replace

import numpy as np
import pytest

import tapas
from tests.synthetic import (
    Scene,
    errors,
    event_poses,
    follow,
    miss,
    new_scenes,
    pick_and_place,
    used_frames,
)


@pytest.fixture(scope="module", params=["time", "state"])
def model(request):
    return tapas.fit(pick_and_place(), tapas.Config(driver=request.param))


def test_reversed_skills_take_the_cup_back_after_saving_and_loading(model, tmp_path):
    model.save(tmp_path / "forwards.npz")
    skills = tapas.load_model(tmp_path / "forwards.npz").skills
    tapas.Model([skill.reversed() for skill in skills[::-1]]).save(tmp_path / "backwards.npz")
    backwards = tapas.load_model(tmp_path / "backwards.npz")
    for scene in new_scenes(3):
        events = event_poses(backwards.plan(scene.script()[-1].pose, scene.frames))
        assert np.max(miss(events, np.array([scene.release, scene.grasp]))) < 2


def test_rebinding_may_swap_two_objects(model):
    swapped = tapas.Model([s.rebound({"cup": "plate", "plate": "cup"}) for s in model.skills])
    scene = new_scenes()[0]
    other = Scene(scene.start, {"cup": scene.frames["plate"], "plate": scene.frames["cup"]})
    events = event_poses(swapped.plan(scene.start, scene.frames))
    assert np.max(miss(events, np.array([other.grasp, other.release]))) < 2


def test_skills_of_models_that_share_no_frame_join_up(model):
    renamed = [
        replace(demo, frames={f"their_{name}": pose for name, pose in demo.frames.items()})
        for demo in pick_and_place(seed=5)
    ]
    theirs = tapas.fit(renamed, model.config).skills
    mixed = tapas.Model([*model.skills[:3], *theirs[3:]])
    assert used_frames(mixed) == {"cup", "their_plate"}
    scenes = [Scene(s.start, {**s.frames, "their_plate": s.frames["plate"]}) for s in new_scenes()]
    assert errors(mixed, scenes)[0] < 2


def test_a_skill_begins_wherever_the_one_before_it_ended(model):
    scene = new_scenes()[0]
    path = tapas.Model(model.skills[::-2]).plan(scene.start, scene.frames)
    assert miss(path.pose[:-1], path.pose[1:])[0].max() <= 25.1  # 0.5 m/s


def test_a_final_approach_from_far_away_still_comes_from_above(model):
    approach = tapas.Model(model.skills[1:3])
    for scene in new_scenes(3):
        for path in (approach.plan(scene.start, scene.frames), follow(approach.policy(), scene)):
            low = path.pose[path.pose[:, 2] < 0.09]
            assert np.linalg.norm(low[:, :2] - scene.grasp[:2], axis=1).max() < 0.01
            assert max(miss(event_poses(path)[0], scene.grasp)) < 2


def test_binding_an_unknown_frame_names_the_known_ones(model):
    with pytest.raises(tapas.TapasError, match=r"'mug'.*cup"):
        model.skills[0].rebound({"mug": "cup"})


def test_time_driven_skills_cant_drive_by_state():
    with pytest.raises(tapas.TapasError, match="driver='state'"):
        tapas.Model(tapas.fit(pick_and_place()).skills, tapas.Config(driver="state"))


def test_a_gripper_that_must_switch_between_two_reused_skills_gets_its_time(model):
    scene = new_scenes()[0]
    path = tapas.Model([model.skills[0], model.skills[3]]).plan(scene.start, scene.frames)
    event = np.flatnonzero(path.gripper < 0.5)[0]
    assert miss(path.pose[event - 1], path.pose[event + 14])[0] < 1
