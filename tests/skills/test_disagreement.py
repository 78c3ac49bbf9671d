"""One demo in five goes wrong. It is repaired or set aside, by name, and the model stays right."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tests.synthetic import Key, Scene, Style, errors, hand, new_scenes, perform, pick_and_place


def aside(pose, metres, axis=0):
    return pose + metres * np.eye(7)[axis]


def regrasp(scene):
    keys, beside = scene.script(), aside(scene.grasp, 0.02)
    return [keys[0], Key(beside, 0, rest=0.6), Key(aside(beside, 0.03, 2), 1, rest=0.4), *keys[1:]]


def dropped_on_the_way(scene):
    keys, fallen = scene.script(), hand(scene.frames["other0"], z=0.03)
    return [*keys[:3], Key(aside(fallen, 0.1, 2), 1, 0.4), Key(fallen, 0, 0.6), *keys[3:]]


def never_grasped(scene):
    return [replace(key, gripper=1) for key in scene.script()]


def given_up(scene):
    return scene.script()[:3]


def missed_the_grasp(scene):
    keys = scene.script()
    return [*(replace(key, pose=aside(key.pose, 0.04)) for key in keys[:3]), *keys[3:]]


def wrong_object(scene):
    return Scene(scene.start, {**scene.frames, "cup": scene.frames["other1"]}).script()


def missed_the_plate(scene):
    keys = scene.script()
    return [*keys[:3], *(replace(key, pose=aside(key.pose, 0.08, 1)) for key in keys[3:])]


def wandered_off(scene):
    keys = scene.script()
    return [*keys[:3], Key(np.r_[0.1, 0, 0.6, keys[2].pose[3:]], 0), *keys[3:]]


SLIPS = [
    regrasp,
    dropped_on_the_way,
    never_grasped,
    given_up,
    missed_the_grasp,
    wrong_object,
    missed_the_plate,
    wandered_off,
]


@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_named_and_leaves_the_model_right(slip, place):
    rng, demos = np.random.default_rng(place), pick_and_place(seed=place + 10)
    scene = Scene.random(rng)
    demos[place] = perform(scene.start, slip(scene), scene.frames, rng, name="slip.csv")
    with pytest.warns(tapas.TapasWarning, match=rf"demo {place} \(slip\.csv\)") as caught:
        model = tapas.fit(demos)
    assert len(caught) == 1
    assert errors(model)[0] < 2.5
    scene = new_scenes()[0]
    assert model.plan(scene.start, scene.frames).pose[:, 2].max() < scene.start[2] + 0.01


@pytest.mark.parametrize(("good", "bad"), [(2, 1), (3, 2), (8, 2)])
def test_a_minority_that_takes_the_wrong_object_is_outvoted(good, bad):
    rng = np.random.default_rng(3)
    scenes = [Scene.random(rng) for _ in range(bad)]
    wrong = [perform(s.start, wrong_object(s), s.frames, rng) for s in scenes]
    with pytest.warns(tapas.TapasWarning) as caught:
        model = tapas.fit(wrong + pick_and_place(count=good))
    assert sum("Set aside" in str(warning.message) for warning in caught) == bad
    assert model.skills[0].segment.demos.min() == bad
    assert errors(model)[0] < 2.5


def test_a_regrasp_is_repaired_rather_than_lost():
    rng, demos = np.random.default_rng(1), pick_and_place()
    scene = Scene.random(rng)
    demos[2] = perform(scene.start, regrasp(scene), scene.frames, rng)
    with pytest.warns(tapas.TapasWarning, match="Repaired demo 2"):
        assert tapas.fit(demos).skills[0].segment.demos.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_sloppy_but_successful_demos_are_all_kept(seed):
    style = Style(scatter=0.005, tempo=(0.7, 1.4), hesitation_chance=0.2, overlap=0.2, bow=0.015)
    assert len(tapas.fit(pick_and_place(seed, style=style)).skills[0].segment.demos) == 5


@pytest.mark.parametrize(("count", "caveat"), [(1, "One demo can't"), (2, "Two demos can't")])
def test_one_or_two_demos_give_a_working_model_and_a_caveat(count, caveat):
    with pytest.warns(tapas.TapasWarning, match=caveat):
        model = tapas.fit(pick_and_place(count=count))
    assert errors(model)[0] < 4
