"""How much of an unusual start is still left at each step of a skill.

Seen from its goal, a transfer begins anywhere, so its first half looks vague although it is a plain
line. A product of vague frames then swings out by decimetres. Regressing on the start takes that
variation out of the demos before the fit, and puts the new scene's back in afterwards.
"""

import numpy as np

from tapas.arrays import Array, norm, transpose
from tapas.geometry import pose, quaternion
from tapas.skills.trajectory import path_length

_PRIOR_SPREAD = np.array([0.02, 0.1])[:, None, None]
"""Metres and radians. Starts that vary less than this teach little, and a smooth fade is used."""


def fit_carryover(local: Array) -> tuple[Array, Array]:
    """The shares (2, F, T) of position and orientation, and the demos as if they began alike.

    `local` (F, N, T, 7) holds N demos as seen from F frames. Shares run from one to zero.
    """
    deviations = np.stack(
        [local[..., :3] - local[..., :3].mean(axis=1, keepdims=True), _turns(local)]
    )
    moments = (deviations @ transpose(deviations[..., :1, :]))[..., 0].sum(axis=2)
    prior = _fade(local[0])
    shares = (moments + _PRIOR_SPREAD**2 * prior) / (moments[..., :1] + _PRIOR_SPREAD**2)
    # What is forgotten doesn't come back, and a chance correlation must not move the goal.
    shares = np.minimum.accumulate(shares.clip(min=0), axis=-1)
    shares = (shares - shares[..., -1:] * (1 - prior)).clip(min=0)
    return shares, pose.shifted(local, -shares[:, :, None, :, None] * deviations[..., :1, :])


def _turns(local: Array) -> Array:
    """Rotation vectors (F, N, T, 3) from the demos' mean to each, unwound from the skill's end."""
    rotation = quaternion.make_continuous(local[..., 3:])
    agreement = np.einsum("fni,fi->fn", rotation[:, :, -1], rotation[:, 0, -1])
    rotation = rotation * np.where(agreement < 0, -1.0, 1.0)[..., None, None]
    mean = rotation.sum(axis=1, keepdims=True)
    turn = quaternion.multiply(rotation, quaternion.conjugate(mean))
    sine = norm(turn[..., 1:]) + 1e-150
    return turn[..., 1:] * (2 * np.arctan2(sine, turn[..., 0]) / sine)[..., None]


def _fade(demos: Array) -> Array:
    """From one to zero (T,) along the path, level at both ends so that their directions stay."""
    length = path_length(demos).mean(axis=0) + np.linspace(0, 1e-6, demos.shape[1])
    progress = length / length[-1]
    return 1 - progress**2 * (3 - 2 * progress)
