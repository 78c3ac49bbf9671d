"""The forward-backward algorithm, compiled because a recursion over time can't be batched."""

import math

import numba
import numpy as np

from tapas.arrays import Array


@numba.njit(cache=True)
def forward_backward(
    log_emissions: Array, initial: Array, transitions: Array
) -> tuple[Array, Array, float]:
    """State posteriors (N, T, K), expected transition counts (K, K) and the log likelihood.

    Takes N sequences' `log_emissions` (N, T, K), `initial` (K,) and `transitions` (K, K). The
    forward pass is Eq. S.4.

    The backward pass smooths the filtered beliefs, which are all probabilities. Unlike the
    textbook's backward messages, these can't overflow, however narrow the emissions are.
    """
    count, length, states = log_emissions.shape
    belief = np.zeros((count, length, states))
    predicted = np.zeros((length, states))
    moves = np.zeros((states, states))
    likelihood = 0.0
    for n in range(count):
        for t in range(length):
            best = -math.inf
            for j in range(states):
                prior = initial[j] if t == 0 else 0.0
                for i in range(states if t > 0 else 0):
                    prior += belief[n, t - 1, i] * transitions[i, j]
                predicted[t, j] = prior if prior > 1e-200 else 0.0
                if predicted[t, j] > 0.0:
                    best = max(best, log_emissions[n, t, j])
            total = 0.0
            for j in range(states):
                if predicted[t, j] > 0.0:
                    belief[n, t, j] = predicted[t, j] * math.exp(log_emissions[n, t, j] - best)
                    total += belief[n, t, j]
            for j in range(states):
                belief[n, t, j] /= total
            likelihood += best + math.log(total)
        for t in range(length - 2, -1, -1):
            for i in range(states):
                smoothed = 0.0
                for j in range(states):
                    if transitions[i, j] > 0.0 and predicted[t + 1, j] > 0.0:
                        move = belief[n, t, i] * transitions[i, j] / predicted[t + 1, j]
                        move *= belief[n, t + 1, j]
                        moves[i, j] += move
                        smoothed += move
                belief[n, t, i] = smoothed
    return belief, moves, likelihood
