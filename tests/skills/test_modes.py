"""Demos that differ in kind stay apart, and a plan keeps to one way."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import tapas
from tapas.experiments.robustness import ways
from tapas.experiments.robustness.performing import perform
from tapas.experiments.robustness.poses import aside, hand, miss, turned, yawed
from tapas.experiments.robustness.scene import Scene, carry

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond all that they showed")

QUARTER = partial(ways.with_wrist, radians=np.pi / 2)
LEFT, RIGHT = (partial(ways.past_the_bottle, metres=metres) for metres in (0.12, -0.12))


def performed(scripts, scenes=Scene.random, seed=0):
    rng = np.random.default_rng(seed)
    return [
        perform(scene.start, script(scene), scene.frames, rng)
        for script in scripts
        for scene in [scenes(rng)]
    ]


def new_scenes(scenes=Scene.random, count=8):
    rng = np.random.default_rng(99)
    return [scenes(rng) for _ in range(count)]


def key_poses(path):
    return path.pose[np.flatnonzero(np.diff(path.gripper < 0.5, prepend=False))]


def modes_at_the_grasp(model):
    closed = [skill.segment.gripper_state for skill in model.skills].index("closed")
    return sorted(mode.demos.tolist() for mode in model.skills[closed - 1].modes)


def off_centre(scene, metres):
    """The cup is held so far from its centre, and still ends on the plate's."""
    cup, plate = (hand(scene.frames[name], x=metres, z=0.03) for name in ("cup", "plate"))
    return carry("cup", cup, plate)


@pytest.fixture(scope="module")
def two_grasps():
    return performed([Scene.script, QUARTER, Scene.script, QUARTER, Scene.script])


def test_demos_that_agree_are_one_mode():
    model = tapas.fit(performed([Scene.script] * 5))
    assert {len(skill.modes) for skill in model.skills} == {1}


def test_two_grasps_are_two_modes(two_grasps):
    assert modes_at_the_grasp(tapas.fit(two_grasps)) == [[0, 2, 4], [1, 3]]


def test_one_demo_can_be_a_mode():
    model = tapas.fit(performed([Scene.script] * 4 + [QUARTER]))
    assert modes_at_the_grasp(model) == [[0, 1, 2, 3], [4]]


def test_without_modes_the_grasp_is_one_that_no_demo_showed(two_grasps):
    model = tapas.fit(two_grasps, tapas.Config(modes=tapas.ModesConfig(enabled=False)))
    scene = new_scenes()[0]
    grasp = key_poses(model.plan(scene.start, scene.frames))[0]
    assert min(miss(grasp, way(scene)[1].pose)[1] for way in (Scene.script, QUARTER)) > 20


def test_a_place_follows_its_grasp():
    near, far = (partial(off_centre, metres=metres) for metres in (-0.04, 0.04))
    model, used = tapas.fit(performed([near, far, near, far, near, far])), set()
    for scene in new_scenes():
        planned = key_poses(model.plan(scene.start, scene.frames))
        errors = [
            miss(planned, np.array([way(scene)[k].pose for k in (1, 4)])) for way in (near, far)
        ]
        used.add(int(np.argmin([millimetres.max() for millimetres, _ in errors])))
        assert min(millimetres.max() for millimetres, _ in errors) < 5
    assert used == {0, 1}


def test_the_wrist_goes_the_short_way_to_an_object_that_is_turned_around():
    model, scene = tapas.fit(performed([Scene.script] * 5)), new_scenes()[0]
    frames = {name: yawed(scene.frames[name][:3], 3.0) for name in ("cup", "plate")}
    scene = Scene(scene.start, frames)
    path = model.plan(scene.start, frames)
    wanted = turned(np.array([scene.grasp, scene.release]), "z", np.pi)
    millimetres, degrees = miss(key_poses(path), wanted)
    assert millimetres.max() < 5 and degrees.max() < 3
    assert miss(path.pose, scene.start)[1].max() < 30


@pytest.mark.parametrize("seed", range(3))
def test_a_bottle_is_passed_on_one_side(seed):
    model = tapas.fit(performed([LEFT, RIGHT, LEFT, RIGHT, LEFT], ways.bottle_between, seed))
    for scene in new_scenes(ways.bottle_between):
        path = model.plan(scene.start, scene.frames)
        carried = path.pose[path.gripper < 0.5, :2]
        assert np.linalg.norm(carried - scene.frames["bottle"][:2], axis=1).min() > 0.06


def test_a_skill_predicts_its_modes_with_weights_that_sum_to_one(two_grasps):
    scene = new_scenes()[0]
    modes = tapas.fit(two_grasps).skills[0].predict({**scene.frames, "(start)": scene.start})
    weights = [mode.weight for mode in modes]
    assert len(modes) == 2 and weights[0] >= weights[1] and sum(weights) == pytest.approx(1)


def test_a_stored_model_keeps_its_modes(two_grasps, tmp_path):
    model = tapas.fit(two_grasps)
    model.save(tmp_path / "model.npz")
    loaded = tapas.load_model(tmp_path / "model.npz")
    assert modes_at_the_grasp(loaded) == [[0, 2, 4], [1, 3]]
    for scene in new_scenes():
        paths = [own.plan(scene.start, scene.frames) for own in (model, loaded)]
        np.testing.assert_array_equal(paths[0].pose, paths[1].pose)


@pytest.mark.parametrize("clean", [4, 2])
def test_a_way_that_only_a_cut_made_is_a_last_resort(tmp_path, clean):
    def regrasp_turned(scene):
        keys = QUARTER(scene)
        beside = replace(keys[1], pose=aside(keys[1].pose, 0.02))
        return [keys[0], beside, replace(beside, gripper=1), *keys[1:]]

    scripts = [Scene.script] * clean + [regrasp_turned] * (5 - clean)
    with pytest.warns(tapas.TapasWarning, match="Repaired demo"):
        tapas.fit(performed(scripts)).save(tmp_path / "model.npz")
    model = tapas.load_model(tmp_path / "model.npz")
    assert sorted(modes_at_the_grasp(model)) == [[*range(clean)], [*range(clean, 5)]]
    for scene in new_scenes():
        # From this start, the turned grasp is the nearer one.
        path = model.plan(turned(scene.start, "z", np.pi / 2), scene.frames)
        assert miss(key_poses(path)[0], scene.grasp)[1] % 180 == pytest.approx(0, abs=5)


def test_an_obstacle_is_followed_although_the_berth_varies():
    rng, share, demos = np.random.default_rng(0), np.linspace(0, 1, 80), []
    for berth in (0.10, 0.12, 0.13, 0.15, 0.165):
        bottle = np.r_[rng.uniform([0.45, -0.05], [0.55, 0.05]), 0.1]
        x = 0.5 + (bottle[0] + berth - 0.5) * np.sin(np.pi * share)
        poses = np.array([yawed([*place, 0.1], 0) for place in zip(x, share - 0.5, strict=True)])
        demos.append(tapas.Demo(4 * share, poses, frames={"bottle": bottle}))
    first, _ = tapas.fit(demos).skills
    assert "bottle" in first.frames
