import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation

import tapas
from tapas.baselines.data.dataset import Dataset, Window
from tapas.baselines.data.encoding import Encoding
from tapas.baselines.data.normalizer import Normalizer
from tapas.baselines.data.rotations import from_columns, to_columns
from tapas.baselines.frames import common_frames
from tapas.baselines.policy import NeuralPolicy
from tests.synthetic import Style, miss, pick_and_place

CHUNKS = Window(observed=2, horizon=16, recurrent=False)
FRAGMENTS = Window(observed=30, horizon=1, recurrent=True)


def dataset_of(demos, window=CHUNKS, relative=True):
    encoding = Encoding(common_frames(demos), relative)
    return Dataset(demos, encoding, window), encoding


def test_columns_are_scipy_s_axes_and_lead_back():
    rotations = Rotation.random(200, random_state=0)
    quaternions = np.roll(rotations.as_quat(), 1, axis=1)
    axes = np.hstack([rotations.apply([1, 0, 0]), rotations.apply([0, 1, 0])])
    np.testing.assert_allclose(to_columns(-quaternions), axes, atol=1e-12)
    np.testing.assert_allclose(np.abs(np.sum(from_columns(3 * axes) * quaternions, axis=1)), 1)


def test_any_columns_give_scipy_s_nearest_rotation():
    for columns in np.random.default_rng(0).normal(size=(20, 6)):
        nearest, _ = Rotation.align_vectors(columns.reshape(2, 3), np.eye(3)[:2])
        assert abs(from_columns(columns) @ np.roll(nearest.as_quat(), 1)) == pytest.approx(1)


@pytest.mark.parametrize("columns", [np.zeros(6), np.ones(6)])
def test_degenerate_columns_still_give_a_rotation(columns):
    assert np.linalg.norm(from_columns(columns)) == pytest.approx(1)


@pytest.mark.parametrize("fit", [Normalizer.fit_deviation, Normalizer.fit_range])
def test_a_constant_dimension_is_not_magnified(fit):
    values, normalizer = np.array([[1.0, 0.5], [5.0, 0.5]]), Normalizer((2,), floor=0.01)
    fit(normalizer, values)
    normalized = normalizer(values + np.array([0, 0.001]))
    np.testing.assert_allclose(normalized, [[-1, 0.1], [1, 0.1]], atol=1e-4)
    np.testing.assert_allclose(normalizer.as_arrays(), [[3, 0.5], [2, 0.01]], atol=1e-7)


@pytest.mark.parametrize("relative", [True, False])
def test_actions_decode_to_the_demo_s_next_poses_and_stop_at_its_end(demos, relative):
    dataset, encoding = dataset_of(demos, relative=relative)
    demo = demos[0]
    samples = np.arange(len(demo.time))
    poses, gripper = encoding.commands(demo.pose, dataset.examples(samples)[1][:, 0])
    ahead = np.minimum(samples[:, None] + np.arange(1, 17), samples[-1])
    assert np.max(miss(np.concatenate(poses), np.concatenate(demo.pose[ahead]))) < 1e-6
    np.testing.assert_array_equal(gripper, demo.gripper[ahead])


@pytest.mark.parametrize("window", [CHUNKS, FRAGMENTS])
def test_no_example_reaches_into_another_demo(demos, window):
    together, alone = dataset_of(demos, window)[0], dataset_of(demos[1:2], window)[0]
    samples = np.arange(len(alone))
    found = together.examples(samples + len(demos[0].time))
    for values, expected in zip(found, alone.examples(samples), strict=True):
        np.testing.assert_allclose(values, expected, atol=1e-12)


def test_a_perturbed_hand_is_led_back_to_the_demo(demos):
    dataset, encoding = dataset_of(demos)
    samples = np.arange(100)
    inputs, actions = dataset.examples(samples, np.random.default_rng(0))
    hands = np.hstack([inputs[:, -1, :3], from_columns(inputs[:, -1, 3:9])])
    targets, _ = encoding.commands(hands, actions[:, 0])
    assert miss(hands, demos[0].pose[samples])[0].mean() > 5
    assert miss(targets[:, -1], demos[0].pose[samples + 16])[0].max() < 1


def test_the_rate_of_a_recording_does_not_matter():
    slow, fast = (dataset_of(pick_and_place(count=1, style=Style(rate=r)))[0] for r in (20, 200))
    samples = np.arange(100)
    np.testing.assert_allclose(slow.examples(samples)[1], fast.examples(samples)[1], atol=1e-9)


def test_a_policy_sees_a_demo_as_training_does(model, demos, monkeypatch):
    network, demo, seen = model.network, demos[0], []

    def predict(inputs):
        seen.append(inputs[-1])
        return torch.zeros(network.window.horizon, 10)

    monkeypatch.setattr(network, "predictor", lambda rng: predict)
    monkeypatch.setattr(network, "executed", 1)
    policy = NeuralPolicy(network, seed=0)
    for step, sample in enumerate(zip(demo.time, demo.pose, demo.gripper, strict=True)):
        observation = tapas.Observation(*sample, demo.frames_at(step))
        if step == 0:
            policy.reset(observation)
        policy.act(observation)
    inputs, _ = Dataset(demos, network.encoding, CHUNKS).examples(np.arange(len(demo.time)))
    np.testing.assert_allclose(torch.stack(seen), network.inputs(inputs[:, -1]), atol=1e-4)


def test_only_what_all_demos_know_is_read(demos):
    first = demos[0]
    frames = {"cup": first.frames["cup"][:3], "plate": first.frames["plate"]}
    with pytest.warns(tapas.TapasWarning, match="left out: other0"):
        _, encoding = dataset_of([tapas.Demo(first.time, first.pose, frames=frames), *demos])
    assert [frame.name for frame in encoding.frames] == ["cup", "plate"]
    assert np.bincount(encoding.owners + 1).tolist() == [11, 6, 12]
