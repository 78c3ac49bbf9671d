"""Linear normalisation, stored with a network's weights."""

import numpy as np
import torch
from torch import Tensor, nn

from tapas.arrays import Array


class Normalizer(nn.Module):
    """Shifts and scales each dimension, but never by less than `floor`.

    The floor keeps a constant dimension finite, and a nearly constant one from becoming noise.
    """

    centre: Tensor
    scale: Tensor

    def __init__(self, shape: tuple[int, ...], floor: float) -> None:
        super().__init__()
        self._floor = floor
        self.register_buffer("centre", torch.zeros(shape))
        self.register_buffer("scale", torch.ones(shape))

    def fit_deviation(self, values: Array) -> None:
        """Give `values` (N, ...) a mean of 0 and a deviation of 1."""
        self._set(values.mean(axis=0), values.std(axis=0))

    def fit_range(self, values: Array) -> None:
        """Bring `values` (N, ...) into [-1, 1]."""
        low, high = values.min(axis=0), values.max(axis=0)
        self._set((high + low) / 2, (high - low) / 2)

    def forward(self, values: Array) -> Tensor:
        """Normalised values, on the network's device."""
        return (torch.from_numpy(values).to(self.centre) - self.centre) / self.scale

    def as_arrays(self) -> tuple[Array, Array]:
        """The centre and the scale. For a single example, NumPy is faster than torch."""
        return self.centre.cpu().double().numpy(), self.scale.cpu().double().numpy()

    def _set(self, centre: Array, scale: Array) -> None:
        self.centre.copy_(torch.from_numpy(centre))
        self.scale.copy_(torch.from_numpy(np.maximum(scale, self._floor)))
