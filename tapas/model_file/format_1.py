"""Format 1 stored each skill's HMM and demos, and left the predictor to the reader.

Its skills are conditioned on their start alone, wait at every switch of the gripper, and send their
poses as they are.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.config import Config
from tapas.geometry import pose
from tapas.mixture.hmm import HMM
from tapas.skills.approach import Approach
from tapas.skills.frames import Frame
from tapas.skills.segment import Segment
from tapas.skills.tphmm.conditioning import Shares
from tapas.skills.tphmm.fitting import given_time
from tapas.skills.tphmm.predictor import Predictor


def completed(
    entry: Mapping[str, Any], arrays: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A skill's entry and arrays, with what format 2 added to its segment."""
    gripper = arrays["gripper"]
    added = {"closed": 1 - gripper.mean(axis=0), "lead": np.zeros((*gripper.shape, 6))}
    return {**entry, "pauses": (True, True), "modes": 1, "alike": ()}, {**arrays, **added}


def predictor(
    hmm: HMM, start_shares: Array, frames: Sequence[Frame], segment: Segment, config: Config
) -> Predictor:
    """The predictor that moves as the skill did when it was stored."""
    marginals, shared = given_time(hmm, frames, segment, config, np.zeros((2, 1, 1)))
    return Predictor(
        marginals,
        Shares(start_shares, np.zeros(start_shares.shape[1:])),
        goal=None,
        gripper=shared[:, 0],
        speeds=shared[:, 1:],
        lag=np.zeros(len(shared)),
        lead=None,
        duration=segment.duration,
        waits=segment.waits,
        pauses=True,
        approach=Approach.of(segment),
        demos=segment.demos,
        starts=np.tile(pose.IDENTITY, (len(frames), len(segment.demos), 1)),
        free_turn=np.pi,
    )
