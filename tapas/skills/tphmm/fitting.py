"""Fitting a skill's HMM (Sec. IV-E), and conditioning it on time (Sec. III-A)."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, interpolate_rows, norm
from tapas.config import Config
from tapas.geometry import pose, quaternion
from tapas.geometry.manifolds import Rotations
from tapas.mixture.hmm import HMM, expectation_maximization, fit_time_bins
from tapas.mixture.regression import regress
from tapas.mixture.shrinkage import Shrinkage
from tapas.skills.approach import Approach, is_an_approach
from tapas.skills.frame_weights import distance_prior, frame_weights, start_weights
from tapas.skills.frames import WORLD_FRAME, Frame
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.tphmm.conditioning import condition_on_ends, start_only
from tapas.skills.tphmm.goal import fit_goal
from tapas.skills.tphmm.marginals import Marginals
from tapas.skills.tphmm.predictor import Predictor
from tapas.skills.tphmm.state_space import GRIPPER, PHASE, StateSpace
from tapas.skills.trajectory import embed

_CHORD_ERROR = 0.006
"""Metres. Components are added until straight lines between them stay this close to the path."""


def fit_predictor(
    segment: Segment, frames: Sequence[Candidate], config: Config
) -> tuple[HMM, Predictor]:
    """Fit one joint HMM to the segment as seen from all `frames`."""
    space, options = StateSpace.of(len(frames), config), config.mixture
    origins = np.stack([candidate.poses for candidate in frames])
    local = pose.relative(origins[:, :, None], segment.poses)
    shares, goal = start_only(len(frames), segment.phase), None
    if options.carryover:
        shares, local = condition_on_ends(local, segment.poses)
        goal = fit_goal(origins, segment.poses[:, -1, :3], options.position_floor)
    points = space.points(segment, local)
    shrinkage = Shrinkage(options.shrinkage, space.floors(config), spare_trend=True)
    hmm = fit_time_bins(space.manifold, points, _time_bins(segment, options.components), shrinkage)
    hmm, _ = expectation_maximization(
        hmm, points, options.em_steps, shrinkage, options.em_tolerance
    )
    marginals, shared = given_time(hmm, [c.frame for c in frames], segment, config)
    return (
        hmm,
        Predictor(
            marginals,
            shares,
            goal,
            gripper=np.median(segment.gripper, axis=0),  # A mean would turn a switch into a ramp.
            speeds=shared[:, 1:],
            lag=None if segment.lag is None else segment.lag.max(axis=0),
            duration=segment.duration,
            waits=segment.waits,
            pauses=segment.pauses[0],
            approach=Approach.of(segment) if is_an_approach(segment) else None,
        ),
    )


def given_time(
    hmm: HMM, frames: Sequence[Frame], segment: Segment, config: Config
) -> tuple[tuple[Marginals, ...], Array]:
    """Regress on the phase: each factor's weighted marginals, and the gripper and any speeds."""
    space = StateSpace.of(len(frames), config)
    outputs = range(GRIPPER, len(space.manifold.factors))
    given = regress(hmm.components, hmm.priors, segment.phase[:, None], [PHASE], outputs)
    whole, marginals = given.manifold, []
    for f, manifold in enumerate(space.local.factors):
        own = [space.factors_of(frame)[f] - GRIPPER for frame in range(space.frames)]
        mean = np.stack([given.mean[:, whole.coordinates[i]] for i in own])
        covariance = np.stack(
            [given.covariance[:, whole.tangents[i], whole.tangents[i]] for i in own]
        )
        weights = start_weights(np.einsum("ftii->ft", covariance))
        if f == 0:
            is_object = np.array([frame != WORLD_FRAME for frame in frames])
            prior = distance_prior(norm(mean), len(segment.poses)) * is_object[:, None]
        if f < 2:
            covariance += prior[f, ..., None, None] * np.eye(3)
        if isinstance(manifold, Rotations):
            mean = quaternion.make_continuous(mean)
        weights = (weights * frame_weights(np.einsum("ftii->ft", covariance)))[..., None, None]
        marginals.append(Marginals(manifold, mean, weights * np.linalg.inv(covariance), f == 0))
    return tuple(marginals), given.mean[:, : space.shared.size - 1]


def _time_bins(segment: Segment, fewest: int) -> Indices:
    """The component (T,) of each step. Each end, where precision matters, has its own."""
    phase = segment.phase
    paths = embed(segment.poses).swapaxes(0, 1).reshape(len(phase), -1)
    count, most = fewest, max(fewest, len(phase) // 4)
    while True:
        even = np.linspace(0, 1, count + 1)
        edges = even - 0.06 * np.sin(2 * np.pi * even)
        chords = interpolate_rows(phase, edges, interpolate_rows(edges, phase, paths))
        misses = norm((chords - paths).reshape(len(phase), -1, 7)).mean(axis=1)
        if count >= most or misses.max() < _CHORD_ERROR:
            break
        count = min(most, round(1.4 * count + 0.5))
    bins = np.searchsorted(edges, phase)
    bins[0], bins[-1] = 0, count + 1
    return np.unique(bins, return_inverse=True)[1]
