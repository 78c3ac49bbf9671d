"""HMM filtering and velocity regression, flattened into a few matrix products per step."""

import math

import numpy as np

from tapas.arrays import Array
from tapas.control.scalar import Floats
from tapas.geometry import quaternion
from tapas.geometry.manifolds import Sphere
from tapas.mixture.gaussian import Gaussian
from tapas.mixture.hmm import HMM
from tapas.mixture.regression import condition

_LOST = math.exp(-12.0)
"""The expected components' likelihood, relative to the best of all, below which belief is reset."""
_OTHER_GRIPPER = 6.0
"""Nats against a component with another gripper state, after a reset."""
_ONES = np.ones(6)
_TRUSTED = 3.0
"""Standard deviations up to which a component's linear model is extrapolated."""


class StateFilter:
    """Tracks which component of a world-frame HMM the hand is in, and what it did there.

    The HMM's factors are position, orientation, two velocity factors, the gripper, and the two
    speeds if the velocity factors are directions.
    """

    def __init__(self, hmm: HMM) -> None:
        components = hmm.components
        self.belief = hmm.initial.copy()
        self._priors = hmm.priors
        self._factorized = isinstance(components.manifold.factors[2], Sphere)
        self._closed = components.mean[:, 13] < 0.5
        self._mean_rotation = np.ascontiguousarray(components.mean[:, 3:7])
        self._mean_output = np.ascontiguousarray(components.mean[:, 7:])
        # From [pose, 1] straight to the whitened offsets and the outputs' shifts. Position and
        # orientation are kept apart, since each component needs the quaternion with its own sign.
        whitening, _ = components.marginal([0, 1]).whitening()
        linear = np.concatenate([whitening, _ambient_gains(components)], axis=1)
        residual = _residual_map(components)
        halves = [linear[..., half] @ residual[:, half] for half in (slice(3), slice(3, 6))]
        self._maps = np.stack(halves).transpose(0, 2, 1, 3).reshape(-1, 8)
        self._shape = 2, linear.shape[1], len(linear)

    def update(self, pose: Floats, gripper: float, transitions: Array, reached: int) -> bool:
        """Move the belief on by one step and one pose. Returns whether it had to be reset.

        Only the first `reached` components count: being pushed somewhere does not do the skills
        that lead there.
        """
        state = np.array([*pose, 1.0])
        halves = self._maps.dot(state).reshape(self._shape)
        mapped = halves[0] + halves[1] * np.copysign(1.0, self._mean_rotation.dot(state[3:7]))
        white, self._shifts = mapped[:6], mapped[6:]
        self._squares = squares = _ONES.dot(white * white)
        surprise = 0.5 * (squares - squares[squares[:reached].argmin()])
        surprise[reached:] = np.inf
        belief = self.belief.dot(transitions) * np.exp(-surprise)
        total = sum(belief.tolist())
        lost = total < _LOST
        if lost:
            surprise = surprise + _OTHER_GRIPPER * (self._closed != (gripper < 0.5))
            belief = self._priors * np.exp(-surprise)
            total = belief.sum()
        self.belief = belief / total
        return bool(lost)

    def command(self) -> tuple[list[float], float]:
        """The travel and turn for one control period, in world axes, and the gripper opening."""
        trust = self.belief * (_TRUSTED / np.sqrt(np.maximum(self._squares, _TRUSTED**2)))
        out = (self.belief.dot(self._mean_output) + self._shifts.dot(trust)).tolist()
        if not self._factorized:
            return out[:6], out[6]
        return _scaled(out[:3], out[7]) + _scaled(out[3:6], out[8]), out[6]


def _scaled(direction: list[float], speed: float) -> list[float]:
    """Directions that cancel each other leave no motion, rather than an arbitrary one."""
    x, y, z = direction
    scale = max(speed, 0.0) / max((x * x + y * y + z * z) ** 0.5, 0.1)
    return [scale * x, scale * y, scale * z]


def _residual_map(components: Gaussian) -> Array:
    """(K, 6, 8): from [pose, 1] to the offsets from each mean, with 2 sin(a / 2) for an angle a."""
    matrix = np.zeros((len(components.mean), 6, 8))
    matrix[:, :3, :3], matrix[:, :3, 7] = np.eye(3), -components.mean[:, :3]
    matrix[:, 3:, 3:7] = (
        2 * quaternion.left_matrix(quaternion.conjugate(components.mean[:, 3:7]))[:, 1:]
    )
    return matrix


def _ambient_gains(components: Gaussian) -> Array:
    """(K, outputs, 6): the regression gains, with directions as 3-vectors."""
    gains, _ = condition(components, 2)
    manifold, rows = components.manifold, []
    for factor, c, t in list(
        zip(manifold.factors, manifold.coordinates, manifold.tangents, strict=True)
    )[2:]:
        own = gains[:, t.start - 6 : t.stop - 6]
        rows.append(
            factor.basis(components.mean[:, c]) @ own if isinstance(factor, Sphere) else own
        )
    return np.concatenate(rows, axis=1)
