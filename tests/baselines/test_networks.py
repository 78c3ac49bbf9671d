"""The fast ways to act, against torch's own layers."""

import numpy as np
import pytest
import torch

from tapas.baselines import diffusion, lstm
from tapas.baselines.compiled_unet import CompiledUNet
from tapas.baselines.unet import UNet
from tests.control.contract import SCENE
from tests.synthetic import follow


def random_unet(widths):
    torch.manual_seed(0)
    unet = UNet(size=10, condition=7, widths=widths, kernel=5).requires_grad_(False)
    for weight in unet.parameters():  # A new normalisation neither scales nor shifts.
        weight += 0.1 * torch.randn_like(weight)
    return unet


@pytest.mark.parametrize("widths", [(32, 64), (8, 16, 32), (3, 6), (12, 24)])
def test_the_compiled_unet_gives_what_torch_does_for_each_of_a_batch(widths):
    unet = random_unet(widths)
    sequences, conditions = torch.randn(3, 16, 10), torch.randn(3, 7)
    singly = map(CompiledUNet(unet), sequences.split(1), conditions.split(1))
    np.testing.assert_allclose(torch.cat([*singly]), unet(sequences, conditions), atol=1e-4)


def test_the_unet_convolves_as_conv1d_does():
    layer, sequences = random_unet((16, 32)).last, torch.randn(16, 3, 16)
    convolved = torch.conv1d(
        sequences.permute(1, 2, 0), layer.weight.permute(2, 1, 0), layer.bias, padding="same"
    )
    expected = torch.nn.functional.silu(layer.norm(convolved)).permute(2, 0, 1)
    np.testing.assert_allclose(layer(sequences), expected, atol=1e-5)


def test_the_lstm_acts_on_its_last_thirty_inputs_alone(demos):
    network = lstm.fit(demos, lstm.Config(steps=1, width=8)).network.cpu().requires_grad_(False)
    network.memory.bias_ih_l0[8:16] = network.memory.bias_ih_l1[8:16] = 5.0  # It hardly forgets.
    inputs = torch.randn(70, network.memory.input_size, generator=torch.Generator().manual_seed(0))
    predict = network.predictor(np.random.default_rng(0))
    for step in range(len(inputs)):
        fragment = inputs[max(step - 29, 0) : step + 1]
        expected = network.head(network.memory(fragment)[0][-1:])
        np.testing.assert_allclose(predict(inputs[step, None]), expected, atol=1e-5)


@pytest.mark.parametrize("preset", ["cpu", "paper"])
def test_diffusion_policy_acts_on_the_cpu_after_training_on_another_device(demos, preset):
    model = diffusion.fit(demos, diffusion.Config(preset=preset, steps=1, width=8, batch_size=2))
    before = follow(model.policy(), SCENE, steps=1)
    network = model.network
    weights = network.state_dict()
    inputs = torch.zeros(2, 2, len(network.encoding.owners), device="meta")
    actions = torch.zeros(2, 1, 16, 10, device="meta")
    network.to("meta").loss(inputs, actions, np.random.default_rng(0))
    network.to_empty(device="cpu").load_state_dict(weights)
    np.testing.assert_array_equal(follow(model.policy(), SCENE, steps=1).pose, before.pose)
