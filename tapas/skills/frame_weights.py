"""How much a frame counts in a product, beyond what its variance in a few demos says."""

import numpy as np

from tapas.arrays import Array

_PRIOR_SPREAD = np.array([0.15, 0.3])
"""Metres and radians of prior deviation for each metre beyond the hand's closest approach."""
_OUTCLASSED = 15.0
"""The variance ratio to the best frame beyond which a frame fades out of a product."""
START_HANDICAP = 2.0
"""How much less the start's variance must be for it to take over a factor from the goal frame."""


def distance_prior(distance: Array, demos: int) -> Array:
    """Prior variances (2, ..., T) of position and orientation, from distances (..., T) to frames.

    A frame matters most where the hand comes closest to it. This is all there is to go by with
    one demo, or with an object that never moved, and it fades as demos are added.
    """
    away = distance - distance.min(axis=-1, keepdims=True)
    return np.multiply.outer(_PRIOR_SPREAD, away) ** 2 / demos


def frame_weights(variance: Array) -> Array:
    """Factors (F, ...) on the precisions of F frames, from their total variances (F, ...).

    A product treats the frames' errors as independent. They aren't: an irrelevant frame has the
    relevant one's error plus its own, so even its small weight only drags a grasp off target.
    """
    return 1 / (1 + (variance / variance.min(axis=0) / _OUTCLASSED) ** 2)


def start_weights(variance: Array) -> Array:
    """Factors (F, T) on the precisions of F frames, of which the first is the skill's start.

    A final approach is as precise from its start as from its goal, but only while it starts where
    the demos did. So the start gives way, unless it explains the end clearly better.
    """
    factors = np.ones_like(variance)
    if (variance[1:, -1] <= START_HANDICAP * variance[0, -1]).any():
        factors[0] = (1 - np.linspace(0, 1, variance.shape[1]) ** 2) ** 2
    return factors
