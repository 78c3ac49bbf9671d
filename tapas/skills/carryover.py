"""How much of an unusual start is still left at each step of a skill.

Seen from its goal, a transfer begins anywhere, so its first half looks vague although it is a plain
line. A product of vague frames then swings out by decimetres. Regressing on the start takes that
variation out of the demos before the fit, and puts the new scene's back in afterwards.
"""

import numpy as np

from tapas.arrays import Array, transpose
from tapas.geometry import pose, quaternion
from tapas.skills.track import path_length

_PRIOR_SPREAD = np.array([0.02, 0.1])[:, None, None]
"""Metres and radians. Starts that vary less than this teach little, and a smooth fade is used."""


def fit_carryover(local: Array) -> tuple[Array, Array]:
    """The shares (2, F, T) of position and orientation, and the demos as if they began alike.

    `local` (F, N, T, 7) holds N demos as seen from F frames. Shares run from one to zero.
    """
    rotation = quaternion.make_continuous(local[..., 3:])
    # Signs are matched where the demos agree most, so that a long turn stays a long turn.
    agreement = np.einsum("fni,fi->fn", rotation[:, :, -1], rotation[:, 0, -1])
    mean = np.einsum("fnti,fn->fti", rotation, np.where(agreement < 0, -1.0, 1.0))
    mean = quaternion.normalize(mean + 1e-9 * rotation[:, 0])
    usual = pose.join(local[..., :3].mean(axis=1), mean)
    deviations = pose.offsets(usual[:, None], local)

    left = deviations - deviations[..., -1:, :]
    moments = (left @ transpose(left[..., :1, :]))[..., 0].sum(axis=2)
    prior = _fade(local[0])
    shares = (moments + _PRIOR_SPREAD**2 * prior) / (moments[..., :1] + _PRIOR_SPREAD**2)
    shares = np.clip(shares, 0, 1)
    return shares, pose.shifted(local, -shares[:, :, None, :, None] * deviations[..., :1, :])


def _fade(demos: Array) -> Array:
    """From one to zero (T,) along the path, level at both ends so that their directions stay."""
    length = path_length(demos).mean(axis=0) + np.linspace(0, 1e-6, demos.shape[1])
    progress = length / length[-1]
    return 1 - progress**2 * (3 - 2 * progress)
