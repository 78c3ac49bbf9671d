"""Cascading HMMs by the KL divergence between their components (Sec. IV-D)."""

from collections.abc import Callable, Sequence

import numpy as np

from tapas.arrays import Array, apply, sandwich, softmax
from tapas.mixture.gaussian import Gaussian
from tapas.mixture.hmm import HMM

Divergence = Callable[[Gaussian, Gaussian], Array]


def closed_form_kl(p: Gaussian, q: Gaussian) -> Array:
    """KL(p || q), broadcast, by the Euclidean formula in the tangent space at the mean of `q`.

    The covariance of `p` is parallel transported there. The paper uses `monte_carlo_kl`.
    """
    whitening, peak = q.whitening()
    spread = sandwich(whitening @ p.manifold.transport(p.mean, q.mean), p.covariance)
    offset = apply(whitening, p.manifold.log(q.mean, p.mean))
    excess = np.einsum("...ii->...", spread) + (offset**2).sum(axis=-1) - p.manifold.dim
    return 0.5 * excess + p.whitening()[1] - peak


def monte_carlo_kl(p: Gaussian, q: Gaussian, samples: int = 1000, seed: int = 0) -> Array:
    """KL(p || q), broadcast, estimated from seeded samples of `p`, as in Sec. IV-D."""
    points = p.sample(samples, np.random.default_rng(seed))
    return (p.log_density(points) - q.log_density(points)).mean(axis=-1)


def cascade(
    chain: Sequence[HMM], compared: Sequence[int], divergence: Divergence = closed_form_kl
) -> HMM:
    """Join left-to-right HMMs on one manifold, each one's last state leading into the next.

    From that state i to the next HMM's state j, a_ij is proportional to exp(-KL(N_i || N_j))
    (Eq. 7), between the marginals of the factors `compared`. Each row is then normalised.
    """
    ends = np.cumsum([len(hmm.priors) for hmm in chain])
    transitions, initial = np.zeros((ends[-1], ends[-1])), np.zeros(ends[-1])
    initial[: ends[0]] = chain[0].initial
    for hmm, end in zip(chain, ends, strict=True):
        own = slice(end - len(hmm.priors), end)
        transitions[own, own] = hmm.transitions
    for before, after, end in zip(chain, chain[1:], ends, strict=False):
        last = before.components.marginal(compared)[-1:]
        entry = softmax(-divergence(last, after.components.marginal(compared)))
        transitions[end - 1, end : end + len(entry)] = entry
    components = Gaussian(
        chain[0].components.manifold,
        np.concatenate([hmm.components.mean for hmm in chain]),
        np.concatenate([hmm.components.covariance for hmm in chain]),
    )
    priors = np.concatenate([hmm.priors for hmm in chain]) / len(chain)
    return HMM(components, priors, initial, transitions / transitions.sum(axis=1, keepdims=True))
