"""Which points of the demos' paths correspond, when the paths differ in length.

A lift or a final approach is equally long in every demo, and only the transfer between them
varies. Matching by share of length would smear both, so the ends may be matched by metres instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, interpolate_rows, transpose
from tapas.geometry import quaternion
from tapas.skills.trajectory import Trajectory, unembed

_EQUAL = 0.01
"""Metres. Paths whose lengths differ by less need no pacing."""
_ENDS = np.array([0.0, 0.1, 0.2, 0.3, 0.45, 0.6])
"""The shares of the shortest path that are tried as a head or a tail."""
_MIDDLE = 0.2
"""The least share of the shortest path that is left to stretch."""
_PROBES = np.linspace(0, 1, 21)
_FLOOR = 0.003**2
_WORTHWHILE = 0.1
"""How far the mean log variance must fall for an end to be matched by metres."""


@dataclass(frozen=True, eq=False)
class Pacing:
    """N stretches from path length `begin` to `end` (N,), with a `head` and a `tail` in metres."""

    begin: Array
    end: Array
    head: float = 0.0
    tail: float = 0.0

    def lengths(self, fractions: Array) -> Array:
        """The path length (N, P) at which each demo has done these fractions (P,) of the skill."""
        own = self.end - self.begin
        usual = own.mean()
        along = fractions * usual
        stretched = np.clip((along - self.head) / (usual - self.head - self.tail + 1e-12), 0, 1)
        return self.begin[:, None] + along + np.outer(own - usual, stretched)


def best_pacing(tracks: Sequence[Trajectory], begin: Array, end: Array) -> Pacing:
    """The head and tail with which the demos look most alike."""
    best, shortest = Pacing(begin, end), (end - begin).min()
    if np.ptp(end - begin) < _EQUAL:
        return best
    best = _best_of(tracks, [Pacing(begin, end, tail=share * shortest) for share in _ENDS])
    heads = [head for head in _ENDS * shortest if head + best.tail <= (1 - _MIDDLE) * shortest]
    return _best_of(tracks, [Pacing(begin, end, head, best.tail) for head in heads])


def _best_of(tracks: Sequence[Trajectory], options: Sequence[Pacing]) -> Pacing:
    """The option that leaves the least variance. The first is kept unless another is worth it."""
    lengths = np.stack([option.lengths(_PROBES) for option in options], axis=1)
    points = np.stack(
        [interpolate_rows(at, t.length, t.smooth) for t, at in zip(tracks, lengths, strict=True)]
    )
    # The hand's first and last pose stand in for the frames, which aren't selected yet.
    positions = points[..., :3] - points[:, :, -1:, :3]
    axes = quaternion.to_matrix(unembed(points[:, 0, [0, -1]])[..., 3:]).swapaxes(0, 1)
    views = np.concatenate([positions[None], positions @ axes[:, :, None]])
    views = views - views.mean(axis=1, keepdims=True)
    # What is merely a share of the start's offset will be explained by the carryover.
    moments = (views @ transpose(views[..., :1, :]))[..., 0].sum(axis=1)
    squares = np.einsum("vnopi,vnopi->vop", views, views)
    left = squares - moments**2 / (moments[..., :1] + _FLOOR)
    scores = np.log(left.min(axis=0) / len(tracks) + _FLOOR).mean(axis=1)
    scores[0] -= _WORTHWHILE
    return options[int(scores.round(6).argmin())]
