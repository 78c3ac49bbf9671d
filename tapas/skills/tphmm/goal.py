"""Where a skill ends.

Each frame predicts the end as a fixed point in its own coordinates. Usually one of them is right.
But an end can also lie part of the way between two frames, or take its height from one and the rest
from another. So the end is regressed on the frames' predictions x_f,

    end = x_g + sum_f W_f (x_f - x_g),

where g is the frame that fits best alone, and each W_f is diagonal in its axes. The weights are a
Bayesian average over three hypotheses for each other frame: zero, one weight, or one for each axis.
"""

from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, Indices, apply, norm, transpose
from tapas.geometry import pose, quaternion
from tapas.skills.frame_weights import START_HANDICAP
from tapas.skills.variation import mixed_variances

_WEIGHTS = np.linspace(0, 1, 101)[:, None, None]
"""A weight is one of these, with equal odds. So no end lies beyond the frames' predictions."""
_LOG_PRIOR = -3.0
"""Against each weight that isn't zero."""


@dataclass(frozen=True, eq=False)
class Goal:
    """The end of a skill, given F frames.

    Attributes:
        points: (F, 3), the demos' mean end in each frame.
        base: the frame g.
        weights: (F, 3), the diagonals of W_f. They sum to one over the frames.
        covariance: (3, 3), of the end, in the axes of frame g.
    """

    points: Array
    base: int
    weights: Array
    covariance: Array

    def locate(self, frames: Array) -> tuple[Array, Array]:
        """The end's position (3,) and covariance (3, 3) in the world, given the frames (F, 7)."""
        axes = quaternion.to_matrix(frames[:, 3:])
        base = axes[self.base]
        predictions = (frames[:, :3] + (axes @ self.points[..., None])[..., 0]).dot(base)
        position = base.dot((self.weights * predictions).sum(axis=0))
        return position, base.dot(self.covariance).dot(base.T)

    def through(self, frames: Array, ends: Array) -> "Goal":
        """The same weights, for a mode that has these `ends` (N, 3) in the `frames` (F, N, 7)."""
        return replace(self, points=_seen_from(frames, ends).mean(axis=1))

    def misses(self, frames: Array, ends: Array) -> Array:
        """By how much (N, 3) it misses each of those ends, in the axes of frame g."""
        errors = _errors(frames, _seen_from(frames, ends) - self.points[:, None], self.base)
        return np.einsum("fi,fni->ni", self.weights, errors)


def fit_goal(frames: Array, ends: Array, floor: float, modes: Indices | None = None) -> Goal:
    """Learn from the `ends` (N, 3) of N demos, whose first of the `frames` (F, N, 7) is the start.

    Errors below `floor` metres count as noise, and those between `modes` (N,) not at all.
    """
    local = _seen_from(frames, ends)
    points = local.mean(axis=1)
    variance = mixed_variances(pose.join(local[:, :, None], quaternion.IDENTITY))[0, :, 0]
    variance[0] *= START_HANDICAP
    base = int((np.log(variance).round(6) + 1e-3 * norm(points)).argmin())  # The nearer of equals.
    modes = np.zeros(len(ends), dtype=int) if modes is None else modes
    together, freedom = modes == modes[:, None], len(ends) - len(set(modes.tolist()))
    errors = _errors(frames, local - together / together.sum(axis=1, keepdims=True) @ local, base)
    weights = np.zeros_like(points)
    if freedom > 1:  # A single difference fits any weight.
        weights = _averaged_weights(errors[base] - errors, errors[base], floor, freedom)
    weights[base] += 1 - weights.sum(axis=0)
    left = np.einsum("fi,fni->ni", weights, errors)
    return Goal(points, base, weights, left.T @ left / max(freedom, 1) + floor**2 * np.eye(3))


def _seen_from(frames: Array, ends: Array) -> Array:
    return quaternion.rotate(quaternion.conjugate(frames[..., 3:]), ends - frames[..., :3])


def _errors(frames: Array, local: Array, base: int) -> Array:
    """Vectors (F, N, 3) in each frame's own axes, in those of the frame `base`."""
    axes = quaternion.to_matrix(frames[..., 3:])
    return apply(transpose(axes[base]), apply(axes, local))


def _averaged_weights(inputs: Array, target: Array, floor: float, freedom: int) -> Array:
    """The posterior mean (F, 3) of the weights, if `target` (N, 3) follows one of `inputs`
    (F, N, 3) along each axis, or none. The noise may differ between the axes."""
    grid, prior = _WEIGHTS, _LOG_PRIOR - np.log(len(_WEIGHTS))
    xx, xy, yy = (inputs**2).sum(axis=1), (inputs * target).sum(axis=1), (target**2).sum(axis=0)
    noise = freedom * floor**2
    # The log Bayes factor (G, F, 3) of each weight against zero, with the noise integrated out.
    gain = -0.5 * freedom * np.log((yy - 2 * grid * xy + grid**2 * xx + noise) / (yy + noise))
    shared = np.exp(gain.sum(axis=2, keepdims=True).clip(max=600) + prior)
    alone = np.exp(gain.clip(max=200) + prior)
    by_axis = 1 + alone.sum(axis=(0, 1))
    total = by_axis.prod() + shared.sum()
    return (
        (grid * shared).sum(axis=0) + (grid * alone).sum(axis=0) * by_axis.prod() / by_axis
    ) / total
