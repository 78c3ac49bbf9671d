from pathlib import Path

import numpy as np
import pytest

import tapas
from tests.synthetic import event_poses, miss, new_scenes, pick_and_place

SCENE = new_scenes()[0]


@pytest.fixture
def saved(tmp_path):
    config = tapas.Config(control=tapas.ControlConfig(limits=tapas.Limits(speed=0.2)))
    model = tapas.fit(pick_and_place(), config)
    model.save(tmp_path / "model.npz")
    return model, tmp_path / "model.npz"


def test_a_saved_model_plans_identically(saved):
    model, path = saved
    loaded = tapas.load_model(path)
    assert (loaded.config, str(loaded)) == (model.config, str(model))
    before, after = (m.plan(SCENE.start, SCENE.frames) for m in (model, loaded))
    np.testing.assert_array_equal(before.pose, after.pose)


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_file_is_named(saved, share):
    _, path = saved
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(tapas.TapasError, match=r"model\.npz.*(truncated|damaged|empty)"):
        tapas.load_model(path)


@pytest.mark.parametrize("damage", [lambda x: x * np.nan, lambda x: x[:-1], np.zeros_like])
@pytest.mark.parametrize("key", ["0.covariance", "1.mean", "1.priors", "0.poses", "0.transitions"])
def test_a_damaged_array_is_refused(saved, key, damage):
    _, path = saved
    with np.load(path) as archive:
        arrays = dict(archive)
    np.savez(path, **{**arrays, key: damage(arrays[key])})
    with pytest.raises(tapas.TapasError, match=r"model\.npz"):
        tapas.load_model(path)


def test_demos_are_not_taken_for_a_model(tmp_path):
    tapas.save_demos(pick_and_place(), tmp_path / "demos.npz")
    with pytest.raises(tapas.TapasError, match=r"demos.*model"):
        tapas.load_model(tmp_path / "demos.npz")


def test_a_model_of_format_1_still_grasps_the_cup():
    path = tapas.load_model(Path(__file__).with_name("model_format_1.npz")).plan(
        SCENE.start, SCENE.frames
    )
    assert max(miss(event_poses(path)[0], SCENE.grasp)) < 2
