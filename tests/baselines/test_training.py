from dataclasses import replace

import numpy as np
import pytest
import torch
from safetensors.torch import load_file

import tapas
from tapas.baselines import checkpoint, diffusion, lstm
from tapas.baselines.training import rate_factor
from tests.control.contract import SCENE
from tests.synthetic import follow


def same_weights(a, b):
    pairs = zip(a.network.state_dict().values(), b.network.state_dict().values(), strict=True)
    return all(torch.equal(*pair) for pair in pairs)


@pytest.fixture
def interrupted(method, demos, tiny, tmp_path, monkeypatch):
    """The checkpoint of a training that was stopped after its fourth step."""

    def stop(values):
        if values["train_step"] == 4:
            raise KeyboardInterrupt

    monkeypatch.setattr(checkpoint, "_INTERVAL", 0.0)
    monkeypatch.setattr(checkpoint, "_SHARE", np.inf)
    with pytest.raises(KeyboardInterrupt):
        method.fit(demos, tiny, checkpoint=tmp_path / "checkpoint", log=stop)
    return tmp_path / "checkpoint"


def test_a_resumed_training_ends_with_the_same_weights(method, demos, tiny, model, interrupted):
    logged = []
    resumed = method.fit(demos, tiny, checkpoint=interrupted, log=logged.append)
    assert [values["train_step"] for values in logged] == [5, 6]
    assert same_weights(resumed, model)
    assert resumed.earlier_seconds > model.earlier_seconds == 0


def test_the_model_has_the_averaged_weights(method, demos, tiny, interrupted):
    weights = list(method.fit(demos, tiny, checkpoint=interrupted).network.parameters())
    last = load_file(interrupted)
    assert all(torch.equal(w, last[f"{n}.average"]) for n, w in enumerate(weights))
    assert not torch.equal(weights[0], last["0.weight"])


def test_another_training_s_checkpoint_is_refused_and_kept(method, demos, tiny, interrupted):
    before = interrupted.read_bytes()
    for others in (
        (demos[:2], tiny),
        (demos, replace(tiny, steps=7)),
        (demos, replace(tiny, seed=1)),
    ):
        with pytest.raises(tapas.TapasError, match="other demos or options"):
            method.fit(*others, checkpoint=interrupted)
    assert interrupted.read_bytes() == before


def test_the_seed_alone_decides_the_weights(method, demos, tiny, model):
    state = torch.manual_seed(123).get_state()
    assert same_weights(method.fit(demos, tiny), model)
    assert not same_weights(method.fit(demos, replace(tiny, seed=1)), model)
    assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.parametrize("preset", ["cpu", "paper"])
def test_a_demo_in_which_nothing_changes_teaches_to_stand_still(method, tiny, preset):
    still = tapas.Demo([0.0, 0.01], [SCENE.start, SCENE.start])
    path = follow(method.fit([still], replace(tiny, preset=preset)).policy(), SCENE, steps=1)
    np.testing.assert_allclose(path.pose[0], SCENE.start, atol=0.02)
    assert path.gripper[0] == 1


@pytest.mark.parametrize(("steps", "warmup"), [(9000, 60), (1500, 50), (150_000, 500)])
def test_the_learning_rate_warms_up_and_then_falls_to_nothing(steps, warmup):
    factors = np.array([rate_factor(step, steps) for step in range(1, steps + 1)])
    assert (factors.argmax() + 1, factors.max()) == (warmup, 1)
    assert factors[(steps + warmup) // 2] == pytest.approx(0.5, abs=0.01)
    assert 0 < factors[-1] < 1e-4


@pytest.mark.parametrize(
    "option",
    [{"preset": "gpu"}, {"steps": 0}, {"width": 2.5}, {"seed": -1}, {"learning_rate": np.nan}],
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(tapas.TapasError, match=f"{next(iter(option))} can't be"):
        lstm.Config(**option)


def test_fit_says_what_it_takes(demos):
    for wrong in ([], demos[0], "demos.npz"):
        with pytest.raises(tapas.TapasError, match="at least one"):
            lstm.fit(wrong)
    with pytest.raises(tapas.TapasError, match="this baseline's Config"):
        lstm.fit(demos, tapas.Config())


def test_a_file_of_another_kind_or_with_damage_is_refused(method, model, demos, tmp_path):
    path = tmp_path / "model.safetensors"
    with pytest.raises(tapas.TapasError, match="does not exist"):
        method.load_model(path)
    model.save(path)
    with pytest.raises(tapas.TapasError, match=f"holds tapas {model.network.name} model"):
        (lstm if method is diffusion else diffusion).load_model(path)
    whole = path.read_bytes()
    tapas.save_demos(demos, tmp_path / "demos.npz")
    for damaged in (
        b"",
        whole[:-9],
        whole[:-4] + b"\xff" * 4,
        (tmp_path / "demos.npz").read_bytes(),
    ):
        path.write_bytes(damaged)
        with pytest.raises(tapas.TapasError, match="damaged"):
            method.load_model(path)


def test_the_penalty_on_frames_is_shared_among_the_demos(method, demos, tiny, monkeypatch):
    pulls = []

    def frame_weights(network):
        weights = torch.ones(1, requires_grad=True)
        weights.register_hook(lambda gradient: pulls.append(gradient.item()))
        return weights

    monkeypatch.setattr("tapas.baselines.network.Network.frame_weights", frame_weights)
    for count in (1, 3):
        method.fit(demos[:count], replace(tiny, steps=1))
    assert pulls == pytest.approx([1.5e-3, 0.5e-3])
