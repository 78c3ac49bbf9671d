"""The U-Net's pass over one sequence, without torch.

To act, the U-Net runs a hundred operations on a few hundred numbers each. On a CPU, torch spends
most of that time on starting them. With the `cpu` preset on one core of a 2.0 GHz Xeon, an action
takes 1.1 to 1.5 ms with this, 4.0 to 4.6 ms with torch, and 2.6 ms with a frozen `torch.jit.trace`.

The kernels are compiled on import, so that no action waits.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
import torch
from torch import Tensor, nn

from tapas.arrays import Array
from tapas.baselines.unet import UNet

_Layer = Callable[..., Array]
"""Takes a sequence (H, C), and the condition if it is a block or a stage."""


class CompiledUNet:
    """Computes what `unet`, which is on the CPU, does for a batch of one."""

    def __init__(self, unet: UNet) -> None:
        self._down, self._up = [*map(_stage, unet.down)], [*map(_stage, unet.up)]
        self._shrink, self._grow = [*map(_shrink, unet.shrink)], [*map(_grow, unet.grow)]
        self._middle = _stage(unet.middle)
        self._last, self._head = _convolution(unet.last), _linear(unet.head)

    def __call__(self, sequences: Tensor, conditions: Tensor) -> Tensor:
        """As `UNet.forward`."""
        (sequence,), (condition,) = sequences.contiguous().numpy(), conditions.numpy()
        sequence, skipped = self._down[0](sequence, condition), []
        for shrink, stage in zip(self._shrink, self._down[1:], strict=True):
            sequence = stage(shrink(sequence), condition)
            skipped.append(sequence)
        sequence = self._middle(sequence, condition)
        for stage, grow in zip(self._up, self._grow, strict=True):
            sequence = grow(stage(np.concatenate([sequence, skipped.pop()], -1), condition))
        return torch.from_numpy(self._head(self._last(sequence))[None])


def _stage(stage: Any) -> _Layer:
    first, second = _block(stage.first), _block(stage.second)
    return lambda sequence, condition: second(first(sequence, condition), condition)


def _block(block: Any) -> _Layer:
    first, second = _convolution(block.first), _convolution(block.second)
    bypass = np.asarray if isinstance(block.bypass, nn.Identity) else _linear(block.bypass)
    modulate = partial(_modulated, *_arrays(block.modulation))
    return lambda sequence, condition: (
        second(modulate(first(sequence), condition)) + bypass(sequence)
    )


def _convolution(layer: Any) -> _Layer:
    convolve = partial(_convolved, *_arrays(layer), 1)
    activate = partial(_activated, *_arrays(layer.norm), layer.norm.num_groups, layer.norm.eps)
    return lambda sequence: activate(convolve(sequence))


def _linear(layer: Any) -> _Layer:
    weight, bias = _arrays(layer)
    return partial(_convolved, np.ascontiguousarray(weight.T[None]), bias, 1)


def _shrink(layer: Any) -> _Layer:
    weight, bias = _arrays(layer)
    return partial(_convolved, np.ascontiguousarray(weight.T), bias, *layer.stride)


def _grow(layer: Any) -> _Layer:
    """A transposed convolution is a mirrored one, with zeros between the sequence's steps."""
    weight, bias = _arrays(layer)
    mirrored = np.ascontiguousarray(weight.transpose(2, 0, 1)[::-1])

    def grow(sequence: Array) -> Array:
        spaced = np.zeros((2 * len(sequence), sequence.shape[1]), np.float32)
        spaced[::2] = sequence
        return _convolved(mirrored, bias, 1, spaced)

    return grow


def _arrays(layer: Any) -> tuple[Array, Array]:
    return layer.weight.detach().numpy(), layer.bias.detach().numpy()


@numba.njit("f4[:, ::1](f4[:, :, ::1], f4[::1], i8, f4[:, ::1])", cache=True)
def _convolved(weight: Array, bias: Array, stride: int, sequence: Array) -> Array:
    """With weights (K, C, C'), and K // 2 steps of zeros before the sequence."""
    kernel, before, after = weight.shape
    windows = np.zeros((len(sequence) // stride, kernel, before), np.float32)
    for step in range(len(windows)):
        first = step * stride - kernel // 2
        for source in range(max(first, 0), min(first + kernel, len(sequence))):
            for channel in range(before):
                windows[step, source - first, channel] = sequence[source, channel]
    result = windows.reshape(len(windows), -1) @ weight.reshape(-1, after)
    for step in range(len(result)):
        for channel in range(after):
            result[step, channel] += bias[channel]
    return result


@numba.njit("f4[:, ::1](f4[::1], f4[::1], i8, f8, f4[:, ::1])", cache=True)
def _activated(weight: Array, bias: Array, groups: int, epsilon: float, sequence: Array) -> Array:
    """`nn.GroupNorm` and then SiLU, in place."""
    steps, size = len(sequence), len(weight) // groups
    for first in range(0, len(weight), size):
        total = squares = 0.0
        for step in range(steps):
            for channel in range(first, first + size):
                value = np.float64(sequence[step, channel])
                total, squares = total + value, squares + value * value
        mean = total / (steps * size)
        scale = 1 / math.sqrt(squares / (steps * size) - mean * mean + epsilon)
        for step in range(steps):
            for channel in range(first, first + size):
                normal = (sequence[step, channel] - mean) * scale
                sequence[step, channel] = normal * weight[channel] + bias[channel]
    for index, signal in enumerate(sequence.flat):
        sequence.flat[index] = signal / (np.float32(1) + np.exp(-signal))
    return sequence


@numba.njit("f4[:, ::1](f4[:, ::1], f4[::1], f4[:, ::1], f4[::1])", cache=True)
def _modulated(weight: Array, bias: Array, sequence: Array, condition: Array) -> Array:
    """Scale and shift each channel by a linear function of the condition, in place."""
    change, channels = weight @ condition + bias, sequence.shape[1]
    for step in range(len(sequence)):
        for channel in range(channels):
            scale, shift = change[channel], change[channels + channel]
            sequence[step, channel] += sequence[step, channel] * scale + shift
    return sequence
