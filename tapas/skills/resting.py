"""Where a tracked object lies before anything moves it."""

import numpy as np

from tapas.arrays import Array, norm
from tapas.geometry import pose
from tapas.geometry.symmetry import parse_symmetry

UNTOUCHED = 1.0
"""Seconds at a demo's start in which most readings are of objects at rest."""
BEYOND_NOISE = 3.0
"""Two readings of a resting object differ by so many times their median once in 10,000."""


def offsets_from_first(readings: Array, symmetry: str) -> Array:
    """The translation and the least turn (2, T, 3) from the first of the `readings` (T, 7)."""
    if symmetry:
        rotation = parse_symmetry(symmetry).nearest(readings[:, 3:], readings[0, 3:])
        readings = pose.join(readings[:, :3], rotation)
    return pose.offsets(readings[:1], readings)


def resting_pose(time: Array, readings: Array, symmetry: str) -> Array:
    """The mean (7,) of the `readings` (T, 7) up to where they leave the tracker's noise.

    Without noise that is the first, so an object that settles is read as it will be in a new scene.
    """
    early = readings[np.abs(time - time[0]) <= UNTOUCHED]
    early = early[np.r_[True, np.diff(early, axis=0).any(axis=1)]]  # A slow tracker repeats itself.
    if len(early) < 5:
        return readings[0]
    # Smooth motion barely shows in second differences, and noise is sqrt(3) times its steps there.
    bends = norm(np.diff(offsets_from_first(early, symmetry), 2, axis=1))
    noise = np.median(bends, axis=1, keepdims=True) / np.sqrt(3)
    offsets = offsets_from_first(readings, symmetry)
    level = np.median(offsets[:, :3], axis=1, keepdims=True)
    near = (norm(offsets - level) <= BEYOND_NOISE * noise + 1e-9).all(axis=0)
    # The rest ends where the readings that are near have their greatest lead over the others.
    near[np.cumsum(near - 0.5).argmax() + 1 :] = False
    if near.sum() < 5:
        return readings[0]
    return pose.shifted(readings[0], offsets[:, near].mean(axis=1))
