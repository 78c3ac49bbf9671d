"""Diffusion Policy's conditional U-Net, which convolves along the steps of an action sequence."""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn

_GROUPS = 8


class UNet(nn.Module):
    """Maps sequences (B, size, H) and a condition (B, C) to sequences of the same shape.

    Each level after the first halves H.
    """

    def __init__(self, size: int, condition: int, widths: Sequence[int], kernel: int) -> None:
        super().__init__()

        def stage(before: int, after: int) -> _Stage:
            return _Stage(before, after, condition, kernel)

        finer = list(pairwise(widths))[::-1]
        self.down = nn.ModuleList(stage(a, b) for a, b in pairwise([size, *widths]))
        self.shrink = nn.ModuleList(nn.Conv1d(w, w, 3, stride=2, padding=1) for w in widths[:-1])
        self.middle = stage(widths[-1], widths[-1])
        self.up = nn.ModuleList(stage(2 * coarse, fine) for fine, coarse in finer)
        self.grow = nn.ModuleList(nn.ConvTranspose1d(w, w, 4, 2, padding=1) for w, _ in finer)
        self.head = nn.Sequential(
            _convolution(widths[0], widths[0], kernel), nn.Conv1d(widths[0], size, 1)
        )

    def forward(self, sequence: Tensor, condition: Tensor) -> Tensor:
        """One pass down the levels and up again."""
        sequence, skipped = self.down[0](sequence, condition), []
        for shrink, stage in zip(self.shrink, list(self.down)[1:], strict=True):
            sequence = stage(shrink(sequence), condition)
            skipped.append(sequence)
        sequence = self.middle(sequence, condition)
        for stage, grow in zip(self.up, self.grow, strict=True):
            sequence = grow(stage(torch.cat([sequence, skipped.pop()], dim=1), condition))
        return self.head(sequence)


class _Block(nn.Module):
    """A residual block in which the condition scales and shifts each channel (FiLM)."""

    def __init__(self, before: int, after: int, condition: int, kernel: int) -> None:
        super().__init__()
        self.first = _convolution(before, after, kernel)
        self.modulation = nn.Linear(condition, 2 * after)
        self.second = _convolution(after, after, kernel)
        self.bypass = nn.Identity() if before == after else nn.Conv1d(before, after, 1)

    def forward(self, sequence: Tensor, condition: Tensor) -> Tensor:
        scale, shift = self.modulation(condition)[..., None].chunk(2, dim=1)
        modulated = torch.addcmul(shift, self.first(sequence), 1 + scale)
        return self.second(modulated) + self.bypass(sequence)


class _Stage(nn.Module):
    def __init__(self, before: int, after: int, condition: int, kernel: int) -> None:
        super().__init__()
        self.first = _Block(before, after, condition, kernel)
        self.second = _Block(after, after, condition, kernel)

    def forward(self, sequence: Tensor, condition: Tensor) -> Tensor:
        return self.second(self.first(sequence, condition), condition)


def _convolution(before: int, after: int, kernel: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv1d(before, after, kernel, padding=kernel // 2),
        nn.GroupNorm(math.gcd(_GROUPS, after), after),
        nn.SiLU(),
    )
