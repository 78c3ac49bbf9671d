"""Hidden Markov models with Riemannian Gaussian emissions, fitted to aligned sequences.

The model is that of Sec. III-A.
"""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, Indices
from tapas.geometry.manifolds import Product
from tapas.mixture.gaussian import Gaussian, fit_gaussians, second_moment
from tapas.mixture.shrinkage import NO_SHRINKAGE, Shrinkage

_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class HMM:
    """K Gaussian `components` and the Markov chain over them.

    Attributes:
        priors: (K,), pi_k, the share of time spent in each component.
        initial: (K,), the distribution of the first state.
        transitions: (K, K), a_kl, the probability of going from state k to state l.
    """

    components: Gaussian
    priors: Array
    initial: Array
    transitions: Array


def fit_time_bins(
    manifold: Product, sequences: Array, bins: Indices, shrinkage: Shrinkage = NO_SHRINKAGE
) -> HMM:
    """Time-based initialisation (Sec. IV-E).

    Step t of each of the `sequences` (N, T, size) goes to component `bins[t]`.
    """
    count, states = len(sequences), int(bins.max()) + 1
    member = (bins == np.arange(states)[:, None]).astype(float)
    # Each component sees its own steps only, padded with weightless copies of its first.
    lengths = member.sum(axis=1).astype(int)
    inside = np.arange(lengths.max()) < lengths[:, None]
    steps = np.argsort(-member, axis=1, kind="stable")[:, : lengths.max()]
    steps = np.where(inside, steps, steps[:, :1])
    points = sequences[:, steps].swapaxes(0, 1).reshape(states, -1, manifold.size)
    fitted = fit_gaussians(manifold, points, np.tile(inside, count)[:, None].astype(float))[:, 0]
    return HMM(
        Gaussian(manifold, fitted.mean, shrinkage(manifold, fitted.covariance)),
        priors=member.mean(axis=1),
        initial=member[:, 0],
        transitions=_row_stochastic(member[:, :-1] @ member[:, 1:].T),
    )


def expectation_maximization(
    hmm: HMM,
    sequences: Array,
    steps: int,
    shrinkage: Shrinkage = NO_SHRINKAGE,
    tolerance: float = 0.0,
) -> tuple[HMM, list[float]]:
    """EM for an HMM, or Baum-Welch, on `sequences` (N, T, size) (Sec. III-A).

    Stops after `steps`, or once a step changes the log likelihood per sample by less than
    `tolerance`. Also returns that log likelihood as it was before each step.
    """
    history: list[float] = []
    if steps == 0:
        return hmm, history
    from tapas.mixture.forward_backward import forward_backward  # numba is slow to import

    manifold, (count, length, _) = hmm.components.manifold, sequences.shape
    points = sequences.reshape(count * length, -1)
    residuals = hmm.components.residuals(points)
    for _ in range(steps):
        emissions = hmm.components.log_density_of_residuals(residuals)
        posterior, moves, likelihood = forward_backward(
            np.ascontiguousarray(emissions.T).reshape(count, length, -1),
            np.ascontiguousarray(hmm.initial),
            np.ascontiguousarray(hmm.transitions),
        )
        history.append(likelihood / len(points))
        if len(history) > 1 and abs(history[-1] - history[-2]) < tolerance:
            break
        weights = posterior.reshape(len(points), -1).T + _TINY
        mass = weights.sum(axis=1)
        weights = weights / mass[:, None]
        mean = manifold.exp(hmm.components.mean, (weights[:, None] @ residuals)[:, 0])
        residuals = manifold.log(mean[:, None], points)
        covariance = shrinkage(manifold, second_moment(residuals, weights))
        hmm = HMM(
            Gaussian(manifold, mean, covariance),
            priors=mass / mass.sum(),
            initial=posterior[:, 0].mean(axis=0),
            transitions=_row_stochastic(moves),
        )
    return hmm, history


def _row_stochastic(counts: Array) -> Array:
    """Transition probabilities from counts. A state that is never left stays where it is."""
    counts = counts + np.diag(counts.sum(axis=1) == 0)
    return counts / counts.sum(axis=1, keepdims=True)
