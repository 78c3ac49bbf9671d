"""What every policy must do. Subclass `PolicyContract` and give it a `model` fixture."""

from dataclasses import replace

import numpy as np
import pytest

import tapas
from tests.synthetic import follow, new_scenes

SCENE, OTHER = new_scenes(2)
FIRST = tapas.Observation(0.0, SCENE.start, 1.0, SCENE.frames)


class PolicyContract:
    """`model` is learned from `tests.synthetic.pick_and_place` demos. It need not be any good."""

    load_model = staticmethod(tapas.load_model)
    file_name = "model.npz"

    def test_actions_are_finite_poses_and_openings(self, model):
        policy = model.policy()
        policy.reset(FIRST)
        for step in range(20):
            action = policy.act(replace(FIRST, time=0.05 * step))
            assert action.pose.shape == (7,)
            assert np.isfinite(action.pose).all()
            assert np.linalg.norm(action.pose[3:]) == pytest.approx(1)
            assert 0 <= action.gripper <= 1

    def test_a_reset_forgets_the_episode_before(self, model):
        used = model.policy()
        follow(used, OTHER, steps=30)
        again, fresh = follow(used, SCENE, steps=30), follow(model.policy(), SCENE, steps=30)
        np.testing.assert_array_equal(again.pose, fresh.pose)

    def test_a_saved_model_acts_identically(self, model, tmp_path):
        model.save(tmp_path / self.file_name)
        loaded = self.load_model(tmp_path / self.file_name)
        before, after = (follow(m.policy(), SCENE, steps=30) for m in (model, loaded))
        np.testing.assert_array_equal(before.pose, after.pose)

    def test_quaternion_signs_in_the_observation_change_nothing(self, model):
        flip = np.array([1, 1, 1, -1, -1, -1, -1])
        flipped = replace(
            SCENE, start=SCENE.start * flip, frames={k: f * flip for k, f in SCENE.frames.items()}
        )
        plain, other = (follow(model.policy(), scene, steps=30) for scene in (SCENE, flipped))
        np.testing.assert_allclose(plain.pose[:, :3], other.pose[:, :3], atol=1e-5)

    def test_a_missing_frame_is_named(self, model):
        lacking = replace(FIRST, frames={k: f for k, f in SCENE.frames.items() if k != "cup"})
        policy = model.policy()
        with pytest.raises(tapas.TapasError, match="cup"):
            policy.reset(lacking)
            policy.act(lacking)

    def test_a_nan_pose_is_refused(self, model):
        policy = model.policy()
        policy.reset(FIRST)
        with pytest.raises(tapas.TapasError, match="NaN"):
            policy.act(replace(FIRST, pose=np.r_[np.nan, SCENE.start[1:]]))
