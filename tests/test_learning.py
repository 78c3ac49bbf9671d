import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import tapas
from tests.synthetic import (
    Scene,
    errors,
    miss,
    moved,
    new_scenes,
    pick_and_place,
    pose_of,
    used_frames,
)

SCENE = new_scenes()[0]
MOTION = pose_of([1.0, -2.0, 0.5], Rotation.from_rotvec([1.0, -2.0, 0.7]))
RECORDINGS = Path(__file__).parents[2] / "shared" / "data" / "robotasks9"


@pytest.fixture(scope="module")
def model():
    return tapas.fit(pick_and_place())


def assert_same_plans(a, b):
    assert a.pose.shape == b.pose.shape
    assert np.max(miss(a.pose, b.pose)) < 1e-3
    np.testing.assert_allclose(a.gripper, b.gripper, atol=1e-9)


def moved_frames(thing):
    return {name: moved(MOTION, frame) for name, frame in thing.frames.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_five_demos_grasp_and_place_within_two_millimetres_and_a_degree(seed):
    model = tapas.fit(pick_and_place(seed))
    assert (errors(model) <= (2, 1)).all()
    assert used_frames(model) == {"cup", "plate"}


def test_straight_transfers_stay_straight_in_new_scenes(model):
    for scene in new_scenes():
        keys = np.array([scene.start[:3], *(key.pose[:3] for key in scene.script())])
        lines = KDTree(np.linspace(keys[:-1], keys[1:], 500).reshape(-1, 3))
        assert lines.query(model.plan(scene.start, scene.frames).pose[:, :3])[0].max() < 0.02


def test_moving_the_whole_scene_moves_the_plan(model):
    here = model.plan(SCENE.start, SCENE.frames)
    there = model.plan(moved(MOTION, SCENE.start), moved_frames(SCENE))
    assert_same_plans(there, replace(here, pose=moved(MOTION, here.pose)))


def test_moving_all_demos_changes_nothing(model):
    demos = [
        replace(d, pose=moved(MOTION, d.pose), frames=moved_frames(d)) for d in pick_and_place()
    ]
    assert_same_plans(*(m.plan(SCENE.start, SCENE.frames) for m in (model, tapas.fit(demos))))


@pytest.mark.parametrize("driver", ["time", "state"])
@pytest.mark.parametrize("yaw", [1, np.pi])
def test_quaternion_signs_change_nothing(driver, yaw):
    rng, config, demos = (
        np.random.default_rng(0),
        tapas.Config(driver=driver),
        pick_and_place(yaw=yaw),
    )

    def flipped(poses):
        return poses * np.where(np.arange(7) < 3, 1, rng.choice([-1, 1], (*poses.shape[:-1], 1)))

    def frames(thing):
        return {name: flipped(frame) for name, frame in thing.frames.items()}

    other = tapas.fit([replace(d, pose=flipped(d.pose), frames=frames(d)) for d in demos], config)
    plain = tapas.fit(demos, config)
    for scene in new_scenes(4, yaw=yaw):
        expected = plain.plan(scene.start, scene.frames)
        assert_same_plans(other.plan(flipped(scene.start), frames(scene)), expected)


def test_the_order_of_the_demos_changes_nothing(model):
    other = tapas.fit(pick_and_place()[::-1])
    assert_same_plans(*(m.plan(SCENE.start, SCENE.frames) for m in (model, other)))


def test_objects_at_any_yaw_are_reached_without_a_jump():
    model = tapas.fit(pick_and_place(yaw=np.pi))
    scenes = new_scenes(20, yaw=np.pi)
    assert (errors(model, scenes) <= (2, 1)).all()
    for scene in scenes:
        poses = model.plan(scene.start, scene.frames).pose
        millimetres, degrees = miss(poses[:-1], poses[1:])
        assert millimetres.max() < 25.1
        assert degrees.max() < 4.4
        assert degrees.sum() < 2 * 360


@pytest.mark.skipif(not RECORDINGS.exists(), reason="robotasks9 is not beside the checkout")
@pytest.mark.parametrize("task", ["bottle2shelf", "openbox", "pouring"])
def test_plans_from_kinesthetic_recordings_are_as_close_as_their_average(task):
    poses = np.load(RECORDINGS / f"{task}.npy") * [0.01, 0.01, 0.01, 1, 1, 1, 1]
    model = tapas.fit([tapas.Demo(np.linspace(0, 10, len(p)), p) for p in poses[:5]])
    ours, average = [], []
    for held_out in poses[5:]:
        plan = model.plan(held_out[0]).pose
        assert max(miss(plan[0], held_out[0])) < 1e-3
        assert miss(plan[-1], held_out[-1])[0] < 5
        assert miss(plan[:-1], plan[1:])[0].max() < 25.1
        ours.append(KDTree(plan[:, :3]).query(held_out[:, :3])[0].mean())
        average.append(KDTree(poses[:5, :, :3].mean(axis=0)).query(held_out[:, :3])[0].mean())
    assert np.mean(ours) < 1.15 * np.mean(average)


def test_leave_one_out_reports_the_scatter_at_each_event():
    demos = pick_and_place()
    shifted = demos[2].frames["plate"] + [0.012, 0, 0, 0, 0, 0, 0]
    demos[2] = replace(demos[2], frames={**demos[2].frames, "plate": shifted})
    found = tapas.leave_one_out(demos)
    errors = {(error.demo, error.event): error.millimetres for error in found.errors}
    assert len(errors) == 15
    assert errors["take2", "2 open"] == pytest.approx(12, abs=3)
    assert errors["take2", "1 close"] < 4
    assert "1 close" in str(found)


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (Scene(SCENE.start, {"cup": SCENE.frames["cup"]}), "lacks 'plate'.*given: cup"),
        (Scene(SCENE.start * np.nan, SCENE.frames), "start pose.*NaN"),
        (Scene(SCENE.start[:6], SCENE.frames), r"start pose has shape \(6,\)"),
        (Scene(SCENE.start, {**SCENE.frames, "cup": np.zeros(7)}), "'cup'.*norm 0"),
        (Scene(SCENE.start, {**SCENE.frames, "cup": np.zeros(3)}), "'cup'.*orientation"),
    ],
)
def test_a_bad_scene_is_refused_with_its_cause(model, scene, message):
    with pytest.raises(tapas.TapasError, match=message):
        model.plan(scene.start, scene.frames)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tapas.fit([]), "no demos"),
        (lambda: tapas.fit("demos.npz"), "load_demos"),
        (lambda: tapas.fit(pick_and_place(), {"driver": "state"}), "tapas.Config"),
        (lambda: tapas.Config(driver="clock"), "time, state"),
        (lambda: tapas.MixtureConfig(shrinkage=2), "from 0 to 1"),
        (lambda: tapas.Limits(speed=float("nan")), "limits.speed"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(call, message):
    with pytest.raises(tapas.TapasError, match=message):
        call()


@pytest.mark.parametrize(
    ("field", "scale", "message"),
    [
        ("gripper", 0.08, "never opens past 0.08"),
        ("pose", [1000, 1000, 1000, 1, 1, 1, 1], "must be in metres"),
        ("time", 100, "5 s apart"),
    ],
)
def test_values_in_other_units_are_not_taken_silently(field, scale, message):
    demo = pick_and_place()[0]
    with pytest.warns(tapas.TapasWarning) as caught:
        tapas.fit([replace(demo, **{field: getattr(demo, field) * scale})])
    assert any(message in str(warning.message) for warning in caught)


def test_importing_the_library_loads_nothing_heavy():
    listing = "import sys, tapas; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", listing], text=True).split())
    assert not loaded & {"hydra", "matplotlib", "mujoco", "numba", "toppra", "torch", "wandb"}
