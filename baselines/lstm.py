"""The LSTM baseline: two layers that read the frames from the hand, and predict its next step."""

from typing import ClassVar

import numpy as np
from torch import Tensor, nn

from baselines.config import Config, Recipe
from baselines.dataset import Window
from baselines.encoding import ACTION_SIZE, Encoding
from baselines.method import MODEL_FILE, Method
from baselines.network import Network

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
            sparsity=3e-4,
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

    def predict(self, inputs: Tensor, rng: np.random.Generator) -> Tensor:
        # Read anew at each step: the memory has never been trained on more than one fragment.
        return self.head(self.memory(inputs)[0][-1:])

    def input_weights(self) -> Tensor:
        return self.memory.get_parameter("weight_ih_l0")


_METHOD = Method(_LSTM)
fit, load_model = _METHOD.fit, _METHOD.load_model
