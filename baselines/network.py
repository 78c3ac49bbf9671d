"""What the training loop and the policy need of a network."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np
import torch
from torch import Tensor, nn

from tapas.baselines.config import Recipe
from tapas.baselines.data.dataset import Window
from tapas.baselines.data.encoding import ACTION_SIZE, Encoding
from tapas.baselines.data.normalizer import Normalizer

_INPUT_FLOOR, _ACTION_FLOOR = 0.03, 0.002
"""In metres, and for a rotation's columns about as many radians."""

Predictor = Callable[[Tensor], Tensor]
"""From the inputs (T, I) since its last call, at most a window's, to the next actions (H, 10)."""


class Network(nn.Module, ABC):
    """A baseline. It works on normalised values: inputs of deviation 1, actions in [-1, 1].

    Attributes:
        name: the policy's name, which files and messages use.
        presets: its recipes by name.
        executed: how many of the predicted steps are run before it predicts again.
    """

    name: ClassVar[str]
    presets: ClassVar[dict[str, Recipe]]
    window: ClassVar[Window]
    executed: ClassVar[int]

    def __init__(self, recipe: Recipe, encoding: Encoding) -> None:
        super().__init__()
        self.recipe, self.encoding = recipe, encoding
        self.inputs = Normalizer((len(encoding.owners),), _INPUT_FLOOR)
        self.actions = Normalizer((self.window.horizon, ACTION_SIZE), _ACTION_FLOOR)

    @abstractmethod
    def loss(self, inputs: Tensor, actions: Tensor, rng: np.random.Generator) -> Tensor:
        """The loss on a batch, shaped as by `Dataset.examples`."""

    @abstractmethod
    def predictor(self, rng: np.random.Generator) -> Predictor:
        """What acts in one episode."""

    @abstractmethod
    def input_weights(self) -> Tensor:
        """The first layer's weights, as (N, I)."""

    def frame_weights(self) -> Tensor:
        """How strongly each frame (F,) is read: the norm of its weights in the first layer."""
        squares = self.input_weights().square().sum(dim=0)
        owned = self.encoding.owners == np.arange(len(self.encoding.frames))[:, None]
        return (torch.from_numpy(owned).to(squares) @ squares + 1e-12).sqrt()


def best_device() -> torch.device:
    """The GPU, if there is one."""
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")
