"""Gaussian mixture regression, GMR (Eq. 2, and in full Eq. S.3)."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, outer, softmax, transpose
from tapas.mixture.gaussian import Gaussian

_MEAN_STEPS = 2
_NEGLIGIBLE = 1e-12


def responsibilities(inputs: Gaussian, priors: Array, queries: Array) -> Array:
    """The weight (Q, K) of each of K components for each query (Q, size).

    It is proportional to pi_k N(query | component k). Eq. S.3 leaves the prior pi_k out.
    """
    return softmax(inputs.log_density(queries).T + np.log(priors + 1e-300))


def condition(components: Gaussian, given: int) -> tuple[Array, Array]:
    """Condition each component on its first `given` factors (Eq. S.3).

    Returns the gains S_oi S_ii^-1 (K, outputs, inputs), and the conditional covariances
    S_oo - S_oi S_ii^-1 S_io (K, outputs, outputs).
    """
    split = sum(factor.dim for factor in components.manifold.factors[:given])
    covariance = components.covariance
    cross = covariance[..., :split, split:]
    gains = transpose(np.linalg.solve(covariance[..., :split, :split], cross))
    return gains, covariance[..., split:, split:] - gains @ cross


def regress(
    components: Gaussian,
    priors: Array,
    queries: Array,
    inputs: Sequence[int],
    outputs: Sequence[int],
) -> Gaussian:
    """The distribution (Q,) of the factors `outputs`, given that `inputs` equal each query.

    Eq. 2 is a mixture. This is the one Gaussian with its moments, so the covariance includes the
    spread between the components' conditional means.
    """
    known, wanted = components.marginal(inputs), components.marginal(outputs)
    manifold = wanted.manifold
    gains, covariance = condition(components.marginal([*inputs, *outputs]), len(inputs))
    weights = responsibilities(known, priors, queries)
    shifts = (known.residuals(queries) @ transpose(gains)).swapaxes(0, 1)

    # Few components matter to any one query, so only those are carried through the maps.
    width = int((weights > _NEGLIGIBLE).sum(axis=1).max())
    rows, active = np.arange(len(queries))[:, None], np.argsort(-weights, axis=1)[:, :width]
    weights, bases = weights[rows, active], wanted.mean[active]
    means = manifold.exp(bases, shifts[rows, active])

    mean = means[:, 0]
    for _ in range(_MEAN_STEPS):
        offsets = manifold.log(mean[:, None], means)
        step = (weights[:, None] @ offsets)[:, 0]
        mean = manifold.exp(mean, step)
    carry = manifold.transport(bases, mean[:, None])
    spread = carry @ covariance[active] @ transpose(carry) + outer(offsets - step[:, None])
    return Gaussian(manifold, mean, np.einsum("qk,qkij->qij", weights, spread))
