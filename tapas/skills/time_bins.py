"""The paper's time-based initialisation: bins of equal duration (Sec. IV-E)."""

import numpy as np

from tapas.arrays import Indices
from tapas.config import MixtureConfig
from tapas.skills.segment import Segment


def even_bins(segment: Segment, config: MixtureConfig) -> Indices:
    """The component (T,) of each step. Each has at least two steps.

    Their number grows with the duration, so that a task gets as many with cuts as without.
    """
    steps = len(segment.phase)
    count = min(max(config.components, round(segment.duration / config.bin_time)), steps // 2)
    return np.arange(steps) * count // steps
