"""A tracker's noise, added to the objects' poses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tapas import Demo
from tapas.arrays import Array
from tapas.geometry import pose

USUAL_NOISE = 0.003
"""Metres along each axis, which come with two degrees about each."""
_RADIANS_PER_METRE = math.radians(2) / USUAL_NOISE
_DEMO_STREAM = 2  # keeps these random numbers apart from the scenes' and the demonstrator's


def noisy_frames(
    frames: Mapping[str, Array], metres: float, rng: np.random.Generator
) -> dict[str, Array]:
    """Each pose (..., 7) or position (..., 3), with a deviation of `metres` along each axis."""
    noisy = {}
    for name, frame in frames.items():
        errors = rng.normal(0, metres, (2, *frame.shape[:-1], 3))
        errors[1] *= _RADIANS_PER_METRE
        noisy[name] = pose.shifted(frame, errors) if frame.shape[-1] == 7 else frame + errors[0]
    return noisy


def noisy_demos(demos: Sequence[Demo], metres: float, seed: int) -> list[Demo]:
    """The demos as such a tracker would have recorded them."""
    if not metres:
        return list(demos)
    rng = np.random.default_rng([seed, _DEMO_STREAM])
    return [replace(demo, frames=noisy_frames(demo.frames, metres, rng)) for demo in demos]
