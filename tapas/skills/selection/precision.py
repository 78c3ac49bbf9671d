"""The paper's candidate selection: by each frame's share of the precision (Sec. IV-F)."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, softmax
from tapas.config import MixtureConfig
from tapas.geometry import pose
from tapas.geometry.manifolds import Euclidean, Product, Rotations
from tapas.mixture.hmm import fit_time_bins
from tapas.mixture.shrinkage import Shrinkage
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.time_bins import even_bins

_TIME_AND_POSE = Product((Euclidean(1), Euclidean(3), Rotations()))


def precision_shares(
    segment: Segment, candidates: Sequence[Candidate], config: MixtureConfig
) -> Array:
    """Each candidate's relevance (C,), from a model of time bins in that frame alone (Eq. 8):

    omega(f) = max_k det(Sigma_k^f)^-1 / sum_c det(Sigma_k^c)^-1
    """
    bins, phase = even_bins(segment, config), np.broadcast_to(segment.phase, segment.gripper.shape)
    shrinkage = Shrinkage(config.shrinkage, (0.0, config.position_floor, config.rotation_floor))
    volumes = []
    for candidate in candidates:
        points = np.dstack([phase, pose.relative(candidate.poses[:, None], segment.poses)])
        hmm = fit_time_bins(_TIME_AND_POSE, points, bins, shrinkage)
        volumes.append(np.linalg.slogdet(hmm.components.covariance)[1])
    return softmax(-np.transpose(volumes)).max(axis=0)


def above(shares: Array, threshold: float) -> list[int]:
    """The candidates whose share exceeds tau, or else the best one: a skill needs a frame."""
    return np.flatnonzero(shares > threshold).tolist() or [int(shares.argmax())]
