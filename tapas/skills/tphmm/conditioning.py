"""Conditioning a skill on where it starts and ends.

Seen from its goal, a transfer begins anywhere, so its first half looks vague although it is a plain
line. Seen from its start, it ends anywhere. A product of vague frames swings out by decimetres. So
each frame's path is regressed on its two ends:

    x(t) = m(t) + a(t) (x(0) - m(0)) + b(t) (x(1) - m(1))

The Gaussians are fitted to what is left, and a new scene's ends are put back in afterwards.
Orientations are regressed on the start alone, since two ends don't tell which way round to turn.
"""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, norm, transpose
from tapas.geometry import pose, quaternion
from tapas.skills.trajectory import path_length

_PRIOR_METRES, _PRIOR_RADIANS = 0.02, 0.1
"""Ends that vary less than this between demos teach little, and the prior decides."""


@dataclass(frozen=True, eq=False)
class Shares:
    """How much of an end's offset each of T steps takes on, in each of F frames.

    Attributes:
        start: (2, F, T), a(t) for the position and the orientation. From one to zero.
        end: (F, T), b(t) for the position. From zero to one.
    """

    start: Array
    end: Array


def condition_on_ends(
    local: Array, world: Array, all_demos: Array | None = None
) -> tuple[Shares, Array]:
    """The shares, and the demos as if they all began and ended alike.

    `local` (F, N, T, 7) holds the N demos `world` (N, T, 7) as seen from F frames. If those are one
    mode, `all_demos` (M, T, 7) show in which directions scenes vary.
    """
    fade = _fade(world)
    progress = _progress(world, world if all_demos is None else all_demos, 1 - fade)
    travels = local[..., :3] - local[..., :3].mean(axis=1, keepdims=True)
    start, end = _position_shares(travels, progress)
    turns = _turns(local)
    turning = _rotation_shares(turns, np.minimum(fade, _smooth_fall(progress)))
    explained = [
        start[:, None, :, None] * travels[:, :, :1] + end[:, None, :, None] * travels[:, :, -1:],
        turning[:, None, :, None] * turns[:, :, :1],
    ]
    return Shares(np.stack([start, turning]), end), pose.shifted(local, -np.stack(explained))


def shapes_of(local: Array, world: Array) -> Array:
    """The demos (F, N, T, 7) with their positions conditioned by the prior shares alone.

    Fitted shares could explain away the side on which a few demos pass something.
    """
    share, positions = _progress(world, world, 1 - _fade(world))[:, None], local[..., :3]
    ends = positions[:, :, [0, -1]] - positions[:, :, [0, -1]].mean(axis=1, keepdims=True)
    shapes = positions - (1 - share) * ends[:, :, :1] - share * ends[:, :, 1:]
    return pose.join(shapes, local[..., 3:])


def start_only(frames: int, phase: Array) -> Shares:
    """No regression, as in the paper. The path still has to begin where the hand is."""
    return Shares(np.tile((1 - phase) ** 4, (2, frames, 1)), np.zeros((frames, len(phase))))


def _progress(world: Array, all_demos: Array, fallback: Array) -> Array:
    """The share (T,) of the line from start to end that the demos have covered.

    With these shares, a straight path stays between its ends however they are placed. Directions
    count as much as that line varies in them. So a hand that moves across and then down makes up
    for a shifted object while it moves across, and comes down as straight as it did.
    """
    offsets, lines = world[..., :3] - world[:, :1, :3], all_demos[:, -1, :3] - all_demos[:, 0, :3]
    lines = lines - lines.mean(axis=0)
    metric = lines.T @ lines + (_PRIOR_METRES / 2) ** 2 * np.eye(3)
    metric /= np.trace(metric) / 2
    moments = np.einsum("nti,ni->t", offsets, offsets[:, -1] @ metric) / len(world)
    progress = (moments + _PRIOR_METRES**2 * fallback) / (moments[-1] + _PRIOR_METRES**2)
    return np.maximum.accumulate(progress.clip(0, 1))


def _position_shares(travels: Array, progress: Array) -> Array:
    """Ridge regression (2, F, T) of deviations (F, N, T, 3) on their ends, towards the chord."""
    moments = np.einsum("fnei,fnti->fet", travels[:, :, [0, -1]], travels)
    prior = np.stack([1 - progress, progress])
    gram = moments[..., [0, -1]] + _PRIOR_METRES**2 * np.eye(2)
    start, end = np.linalg.solve(gram, moments + _PRIOR_METRES**2 * prior).swapaxes(0, 1)
    # An end's influence only fades with the distance from it.
    start = np.minimum.accumulate(start.clip(0, 1), axis=-1)
    end = np.minimum.accumulate(end.clip(0, 1)[:, ::-1], axis=-1)[:, ::-1]
    return np.stack([start, end])


def _rotation_shares(turns: Array, prior: Array) -> Array:
    moments = (turns @ transpose(turns[..., :1, :]))[..., 0].sum(axis=1)
    shares = (moments + _PRIOR_RADIANS**2 * prior) / (moments[..., :1] + _PRIOR_RADIANS**2)
    # What is forgotten doesn't come back, and a chance correlation must not turn the goal.
    shares = np.minimum.accumulate(shares.clip(min=0), axis=-1)
    return (shares - shares[..., -1:] * (1 - prior)).clip(min=0)


def _turns(local: Array) -> Array:
    """Rotation vectors (F, N, T, 3) from the demos' mean to each, unwound from the skill's end."""
    rotation = quaternion.make_continuous(local[..., 3:])
    ends = rotation[:, :, -1]
    agreement = (ends @ np.linalg.eigh(transpose(ends) @ ends)[1][..., -1:])[..., 0]
    rotation = rotation * np.where(agreement < 0, -1.0, 1.0)[..., None, None]
    mean = rotation.sum(axis=1, keepdims=True)
    turn = quaternion.multiply(rotation, quaternion.conjugate(mean))
    sine = norm(turn[..., 1:]) + 1e-150
    return turn[..., 1:] * (2 * np.arctan2(sine, turn[..., 0]) / sine)[..., None]


def _fade(demos: Array) -> Array:
    """From one to zero (T,) along the path, level at both ends so that their directions stay."""
    length = path_length(demos).mean(axis=0) + np.linspace(0, 1e-6, demos.shape[1])
    return _smooth_fall(length / length[-1])


def _smooth_fall(progress: Array) -> Array:
    return 1 - progress**2 * (3 - 2 * progress)
