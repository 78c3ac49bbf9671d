"""The priors that an HMM gives to its components along a sequence (Eq. S.4)."""

import numpy as np

from tapas.arrays import Array, softmax


def predicted_priors(log_emissions: Array, initial: Array, transitions: Array) -> Array:
    """sum_l pi_l(t - 1) a_lk for each step and component (T, K), given `log_emissions` (T, K).

    Multiplied by a step's emissions and normalised, they are its weights pi_k(t).
    """
    priors = [initial]
    for emissions in log_emissions[:-1]:
        priors.append(softmax(np.log(priors[-1] + 1e-300) + emissions) @ transitions)
    return np.array(priors)
