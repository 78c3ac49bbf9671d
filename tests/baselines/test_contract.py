from dataclasses import replace

import numpy as np
import pytest

import tapas
from tests.control.contract import FIRST, SCENE, PolicyContract
from tests.synthetic import follow, moved, yawed


class TestContract(PolicyContract):
    file_name = "model.safetensors"

    @pytest.fixture(autouse=True)
    def _reader(self, method):
        self.load_model = method.load_model


def test_the_paper_preset_trains_and_acts_from_its_file(method, demos, tiny, tmp_path):
    method.fit(demos, replace(tiny, preset="paper", steps=2)).save(tmp_path / "model")
    path = follow(method.load_model(tmp_path / "model").policy(), SCENE, gain=1.0, steps=8)
    positions = np.concatenate([demo.pose[:, :3] for demo in demos])
    assert (np.abs(path.pose[:, :3] - positions.mean(axis=0)) < np.ptp(positions, axis=0)).all()


def test_the_first_step_is_no_longer_than_a_demo_s_however_far_away_the_scene_is(model):
    far = replace(
        FIRST, frames={name: f * np.r_[[1e30] * 3, [1] * 4] for name, f in FIRST.frames.items()}
    )
    policy = model.policy()
    policy.reset(far)
    assert np.linalg.norm(policy.act(far).pose[:3] - far.pose[:3]) < 0.06


def test_a_frame_that_drops_out_stays_where_it_was_seen(model):
    actions = []
    for frames in (FIRST.frames, {}):
        policy = model.policy()
        policy.reset(FIRST)
        actions.append(policy.act(replace(FIRST, frames=frames)).pose)
    np.testing.assert_array_equal(*actions)


@pytest.mark.parametrize(("symmetries", "same"), [({}, False), ({"cup": "z4"}, True)])
def test_a_declared_symmetry_makes_turned_objects_alike(method, demos, tiny, symmetries, same):
    declared = [tapas.Demo(d.time, d.pose, d.gripper, d.frames, symmetries) for d in demos]
    policy = method.fit(declared, tiny).policy()
    cup = moved(SCENE.frames["cup"], yawed([0, 0, 0], np.pi / 2))
    turned = replace(SCENE, frames={**SCENE.frames, "cup": cup})
    paths = [follow(policy, scene, steps=3).pose for scene in (SCENE, turned)]
    assert np.allclose(*paths, rtol=0, atol=1e-7) == same


def test_acting_before_a_reset_is_refused(model):
    with pytest.raises(tapas.TapasError, match="reset"):
        model.policy().act(FIRST)


def test_a_position_does_not_pass_for_a_pose(model):
    with pytest.raises(tapas.TapasError, match="'cup' is only a position"):
        model.policy().reset(replace(FIRST, frames={**FIRST.frames, "cup": np.zeros(3)}))
