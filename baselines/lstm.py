"""The LSTM baseline: two layers that read the frames from the hand, and predict its next step."""

from typing import Any, ClassVar

from tapas.baselines import deep_extra  # noqa: F401

# isort: split
import numpy as np
import torch
from torch import Tensor, nn

from tapas.baselines.config import Config, Recipe
from tapas.baselines.data.dataset import Window
from tapas.baselines.data.encoding import ACTION_SIZE, Encoding
from tapas.baselines.method import MODEL_FILE, Method
from tapas.baselines.network import Network, Predictor

__all__ = ["MODEL_FILE", "Config", "fit", "load_model"]


class _LSTM(Network):
    name = "lstm"
    window = Window(observed=30, horizon=1, recurrent=True)
    executed = 1
    presets: ClassVar[dict[str, Recipe]] = {
        "cpu": Recipe(
            width=128,
            batch_size=16,
            learning_rate=3e-3,
            weight_decay=0.05,
            epochs=80,
            most_steps=15_000,
            relative=True,
            perturbed=True,
            sparsity=1.5e-3,
        ),
        "paper": Recipe(
            width=14,
            batch_size=32,
            learning_rate=3e-4,
            weight_decay=0.0,
            epochs=250,
            relative=True,
            perturbed=False,
        ),
    }

    def __init__(self, recipe: Recipe, encoding: Encoding) -> None:
        super().__init__(recipe, encoding)
        self.memory = nn.LSTM(len(encoding.owners), recipe.width, num_layers=2, batch_first=True)
        self.head = nn.Linear(recipe.width, ACTION_SIZE)

    def loss(self, inputs: Tensor, actions: Tensor, rng: np.random.Generator) -> Tensor:
        return nn.functional.mse_loss(self.head(self.memory(inputs)[0]), actions[:, :, 0])

    def predictor(self, rng: np.random.Generator) -> Predictor:
        return _Readers(self)

    def input_weights(self) -> Tensor:
        return self.memory.get_parameter("weight_ih_l0")


class _Readers:
    """Predicts from the last fragment alone, since the memory was never trained on more.

    A reader with an empty memory starts at every step, and the one that has read a whole fragment
    answers. All advance in one batch, which is much faster than to read the fragment anew.
    """

    def __init__(self, network: _LSTM) -> None:
        self._head, self._steps = network.head, 0
        layers: Any = network.memory.all_weights
        self._layers = [(x.T.contiguous(), h.T.contiguous(), a + b) for x, h, a, b in layers]
        shape = network.window.observed, len(layers), 2, network.recipe.width
        self._memories = network.head.weight.new_zeros(shape)
        self._states = [layer.unbind(dim=1) for layer in self._memories.unbind(dim=1)]

    def __call__(self, inputs: Tensor) -> Tensor:
        count = len(self._memories)
        for signal in inputs.split(1):
            self._memories[self._steps % count] = 0.0
            self._steps += 1
            for (hidden, cell), weights in zip(self._states, self._layers, strict=True):
                signal = _advance(signal, hidden, cell, *weights)
        return self._head(signal[self._steps % count, None])


def _advance(
    signal: Tensor, hidden: Tensor, cell: Tensor, reading: Tensor, recurrent: Tensor, bias: Tensor
) -> Tensor:
    """One step of a layer of `nn.LSTM`, in place. Returns `hidden`."""
    gates = torch.addmm(torch.addmm(bias, signal, reading), hidden, recurrent)
    admit, keep, news, emit = gates.chunk(4, dim=1)
    news = news.tanh()
    gates.sigmoid_()
    cell.mul_(keep).addcmul_(admit, news)
    return torch.mul(emit, cell.tanh(), out=hidden)


_METHOD = Method(_LSTM)
fit, fit_from_images, load_model = _METHOD.fit, _METHOD.fit_from_images, _METHOD.load_model
