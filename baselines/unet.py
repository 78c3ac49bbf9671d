"""Diffusion Policy's conditional U-Net, which convolves along the steps of an action sequence.

Inside, sequences are (H, B, C). A convolution is then a few large matrix products, which for
sequences this short is much faster than `nn.Conv1d`.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn

_GROUPS = 8


class UNet(nn.Module):
    """Maps sequences (B, H, size) and a condition (B, C) to sequences of the same shape.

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
        self.last = _Convolution(widths[0], widths[0], kernel)
        self.head = nn.Linear(widths[0], size)

    def forward(self, sequence: Tensor, condition: Tensor) -> Tensor:
        """One pass down the levels and up again."""
        sequence, skipped = self.down[0](sequence.transpose(0, 1), condition), []
        for shrink, stage in zip(self.shrink, list(self.down)[1:], strict=True):
            sequence = stage(_steps_last(shrink, sequence), condition)
            skipped.append(sequence)
        sequence = self.middle(sequence, condition)
        for stage, grow in zip(self.up, self.grow, strict=True):
            sequence = _steps_last(grow, stage(torch.cat([sequence, skipped.pop()], -1), condition))
        return self.head(self.last(sequence)).transpose(0, 1)


class _Stage(nn.Module):
    def __init__(self, before: int, after: int, condition: int, kernel: int) -> None:
        super().__init__()
        self.first = _Block(before, after, condition, kernel)
        self.second = _Block(after, after, condition, kernel)

    def forward(self, sequence: Tensor, condition: Tensor) -> Tensor:
        return self.second(self.first(sequence, condition), condition)


class _Block(nn.Module):
    """A residual block in which the condition scales and shifts each channel (FiLM)."""

    def __init__(self, before: int, after: int, condition: int, kernel: int) -> None:
        super().__init__()
        self.first = _Convolution(before, after, kernel)
        self.modulation = nn.Linear(condition, 2 * after)
        self.second = _Convolution(after, after, kernel)
        self.bypass = nn.Identity() if before == after else nn.Linear(before, after)

    def forward(self, sequence: Tensor, condition: Tensor) -> Tensor:
        scale, shift = self.modulation(condition).chunk(2, dim=1)
        modulated = torch.addcmul(shift, self.first(sequence), 1 + scale)
        return self.second(modulated) + self.bypass(sequence)


class _Convolution(nn.Module):
    """A convolution that keeps the length, a group normalisation and SiLU."""

    def __init__(self, before: int, after: int, kernel: int) -> None:
        super().__init__()
        bound = (before * kernel) ** -0.5  # As `nn.Conv1d` begins.
        self.weight = nn.Parameter(torch.empty(kernel, before, after).uniform_(-bound, bound))
        self.bias = nn.Parameter(torch.empty(after).uniform_(-bound, bound))
        self.norm = nn.GroupNorm(math.gcd(_GROUPS, after), after)

    def forward(self, sequence: Tensor) -> Tensor:
        sequence = torch.conv_tbc(
            sequence.contiguous(), self.weight, self.bias, len(self.weight) // 2
        )
        if sequence.requires_grad:  # Its backward pass takes only contiguous gradients.
            sequence.register_hook(Tensor.contiguous)
        return nn.functional.silu(_steps_last(self.norm, sequence))


def _steps_last(layer: nn.Module, sequence: Tensor) -> Tensor:
    """Apply a layer that takes (B, C, H)."""
    return layer(sequence.permute(1, 2, 0)).permute(2, 0, 1).contiguous()
