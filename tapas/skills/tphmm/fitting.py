"""Fitting a skill's HMM (Sec. IV-E), and conditioning it on time (Sec. III-A)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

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
from tapas.skills.segment import Grouping, Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.tphmm.conditioning import Shares, condition_on_ends, start_only
from tapas.skills.tphmm.goal import fit_goal
from tapas.skills.tphmm.marginals import Marginals
from tapas.skills.tphmm.predictor import Predictor
from tapas.skills.tphmm.state_space import GRIPPER, PHASE, StateSpace
from tapas.skills.trajectory import AT_REST, embed, path_length
from tapas.skills.variation import mixed_variances

_CHORD_ERROR = 0.006
"""Metres. Components are added until straight lines between them stay this close to the path."""


def fit_modes(
    segment: Segment, frames: Sequence[Candidate], grouping: Grouping, config: Config
) -> Iterator[tuple[Segment, HMM, Predictor]]:
    """Each mode's demos, its joint HMM as seen from all `frames`, and what it predicts with.

    How a goal depends on the frames, and how much each frame counts, is learned from all demos.
    """
    origins, ends = np.stack([candidate.poses for candidate in frames]), segment.poses[:, -1, :3]
    local, floor = pose.relative(origins[:, :, None], segment.poses), config.mixture.position_floor
    goal = fit_goal(origins, ends, floor, grouping.ends) if config.mixture.carryover else None
    sizes, is_final = np.bincount(grouping.modes), is_an_approach(segment)
    pooled = _pooled_variances(local, segment) if len(sizes) > 1 else np.zeros((2, 1, 1))
    lengths = path_length(segment.poses)[:, -1] + AT_REST
    for mode in np.argsort(-sizes, kind="stable"):
        rows = np.flatnonzero(grouping.modes == mode)
        alike = grouping.ends == grouping.ends[rows[0]]
        own = segment.of_rows(rows)
        own = replace(own, duration=own.duration * float(lengths[rows].mean() / lengths.mean()))
        hmm, shares = _fit_hmm(own, local[:, rows], segment.poses, config)
        borrowed = (1 - len(rows) / len(lengths)) * pooled
        marginals, shared = given_time(hmm, [c.frame for c in frames], own, config, borrowed)
        predictor = Predictor(
            marginals,
            shares,
            goal and goal.through(origins[:, alike], ends[alike]),
            gripper=np.median(own.gripper, axis=0),  # A mean would turn a switch into a ramp.
            speeds=shared[:, 1:],
            lag=None if own.lead is None else norm(own.lead).max(axis=0),
            lead=_mean_lead(own, origins[goal.base, rows]) if goal else None,
            duration=own.duration,
            waits=own.waits,
            pauses=own.pauses[0],
            approach=Approach.of(own) if is_final else None,
            demos=own.demos,
            starts=local[:, rows, 0],
            free_turn=grouping.free_turn,
            length=float(norm(np.diff(own.poses[..., :3], axis=1)).sum(axis=1).mean()),
        )
        yield own, hmm, predictor


def _fit_hmm(
    segment: Segment, local: Array, all_demos: Array, config: Config
) -> tuple[HMM, Shares]:
    """The HMM of demos (F, N, T, 7) in F frames, after the regression on their ends."""
    space, options = StateSpace.of(len(local), config), config.mixture
    shares = start_only(len(local), segment.phase)
    if options.carryover:
        shares, local = condition_on_ends(local, segment.poses, all_demos)
    points = space.points(segment, local)
    shrinkage = Shrinkage(options.shrinkage, space.floors(config), spare_trend=True)
    hmm = fit_time_bins(space.manifold, points, _time_bins(segment, options.components), shrinkage)
    steps, tolerance = options.em_steps, options.em_tolerance
    return expectation_maximization(hmm, points, steps, shrinkage, tolerance)[0], shares


def _mean_lead(segment: Segment, frame: Array) -> Array | None:
    """From the arm to its command (T, 3), in the axes of a `frame` (N, 7)."""
    if segment.lead is None:
        return None
    return (segment.lead[..., :3] @ quaternion.to_matrix(frame[:, 3:])).mean(axis=0)


def _pooled_variances(local: Array, segment: Segment) -> Array:
    """The variance (2, F, T) along one axis, of position and orientation, over all modes."""
    return mixed_variances(condition_on_ends(local, segment.poses)[1], segment.held) / 3


def given_time(
    hmm: HMM, frames: Sequence[Frame], segment: Segment, config: Config, borrowed: Array
) -> tuple[tuple[Marginals, ...], Array]:
    """Regress on the phase: each factor's weighted marginals, and the gripper and any speeds.

    The variances `borrowed` (2, F, T) are added to those of the position and the orientation.
    """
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
        if f < 2:
            covariance += borrowed[f, ..., None, None] * np.eye(3)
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
