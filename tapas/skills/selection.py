"""Candidate selection: the few frames that explain a skill.

As in the paper, a frame is relevant where the aligned demos vary little in it. The score is a log
Bayes factor rather than a share of precision, so that a frame needs evidence, not only first place.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array
from tapas.config import SelectionConfig
from tapas.skills.alignment import Segment
from tapas.skills.candidates import Candidate, derived_candidates, plain_candidates
from tapas.skills.frames import START_FRAME, WORLD_FRAME, Frame
from tapas.skills.scatter import Scatter, variances
from tapas.skills.scenes import START, WORLD
from tapas.skills.trust import remoteness

_FLOORS = 3 * np.array([0.001, 0.01])[:, None, None] ** 2
_FREEDOMS = np.array([2.0, 1.0])
"""Scenes on a table vary in two positions and one angle: what each demo adds to the evidence."""

# Prior costs, in nats.
_NEAR, _FAR = 0.05, 0.35  # one for each _NEAR metres between hand and object, up to _FAR
_WORLD_COST = 4.5
_START_COST = 8.0  # a goal is only taken as relative to the start if nothing else will do
_AXES_COST = {START: 1.5, WORLD: 2.5}


@dataclass(frozen=True, eq=False)
class _Scores:
    """C candidates at B moments. `variance` is (2, C, B), `cost` (C,) and `weight` (2,)."""

    scatter: Scatter
    variance: Array
    cost: Array
    weight: Array


def select_frames(segments: Sequence[Segment], config: SelectionConfig) -> list[list[Candidate]]:
    """For each segment, the frames that its skill is modelled in. The first is always its start."""
    if config.mode == "all":
        return [plain_candidates(segment) for segment in segments]
    offered = [plain_candidates(segment) + derived_candidates(segment) for segment in segments]
    chosen = [
        _select(s, candidates, config) for s, candidates in zip(segments, offered, strict=True)
    ]
    if config.mode == "per_skill":
        return chosen
    anywhere = {str(candidate.frame) for candidates in chosen for candidate in candidates}
    return [[c for c in candidates if str(c.frame) in anywhere] for candidates in offered]


def relevance(segment: Segment) -> dict[str, Array]:
    """The paper's measure: by name, each frame's share of the precision at B even moments."""
    candidates = plain_candidates(segment) + derived_candidates(segment)
    precision = 1 / _score(segment, candidates).variance.prod(axis=0) ** 3
    best: dict[str, Array] = {}
    for candidate, row in zip(candidates, precision, strict=True):
        best[candidate.frame.origin] = np.maximum(best.get(candidate.frame.origin, 0), row)
    total = sum(best.values())
    return {name: row / total for name, row in best.items()}


def _select(
    segment: Segment, candidates: list[Candidate], config: SelectionConfig
) -> list[Candidate]:
    scores = _score(segment, candidates)
    # Every skill goes somewhere, so the best explanation of its end needs no further evidence.
    goal = int((scores.weight @ np.log(scores.variance[..., -1]) + scores.cost).argmin())
    chosen = sorted({0, goal})
    while len(chosen) < len(candidates):
        gain = np.log(np.maximum(_explained(scores, chosen)[:, None] / scores.variance, 1))
        evidence = np.einsum("k,kcb->cb", scores.weight, gain).max(axis=1) - scores.cost
        evidence[chosen] = -np.inf
        if evidence.max() < config.evidence:
            break
        chosen.append(int(evidence.argmax()))
    return [candidates[c] for c in chosen]


def _score(segment: Segment, candidates: Sequence[Candidate]) -> _Scores:
    count, steps = segment.poses.shape[:2]
    probes = np.rint(np.linspace(0, steps - 1, max(7, steps // 8))).astype(int)
    frames = [candidate.frame for candidate in candidates]
    scatter = Scatter.of(segment.poses[:, probes], np.stack([c.poses for c in candidates]))
    variance = scatter.variances()
    # Symmetric axes were chosen to make the orientations agree, so that they do proves nothing.
    symmetric = [bool(frame.symmetry) for frame in frames]
    variance[1, symmetric] = np.maximum(
        variance[1, symmetric], variance[1, np.logical_not(symmetric)].min(axis=0)
    )
    is_world = np.array([frame == WORLD_FRAME for frame in frames])
    variance += _FLOORS + 3 * remoteness(scatter.distance, count) * ~is_world[:, None]

    distance = (scatter.distance.min(axis=1) + scatter.distance[:, -1]) / 2
    cost = _prior_costs(segment, frames, distance)
    return _Scores(scatter, variance, cost, _FREEDOMS * (count - 1) / 2)


def _prior_costs(segment: Segment, frames: Sequence[Frame], distance: Array) -> Array:
    """How unlikely each frame is before looking at the demos: far, one of many, or contrived."""
    scenes = segment.scenes
    one_of_many = np.log(max(len(scenes.names), 1))
    oriented = dict(zip(scenes.names, scenes.oriented, strict=True))
    unmoved = dict(zip(scenes.names, scenes.unmoved(), strict=True))
    costs = np.minimum(distance, _FAR) / _NEAR + one_of_many + 0.1 * distance
    for c, frame in enumerate(frames):
        if frame.origin in (START, WORLD):
            costs[c] = _START_COST + one_of_many if frame == START_FRAME else _WORLD_COST
        elif frame.toward:
            costs[c] += 2 + one_of_many
        elif frame.axes != (frame.origin if oriented[frame.origin] else WORLD):
            costs[c] += _AXES_COST[frame.axes]
        elif unmoved[frame.origin]:
            costs[c] = min(costs[c], _WORLD_COST + distance[c])
    return costs


def _explained(scores: _Scores, chosen: list[int]) -> Array:
    """The variance (2, B) that the chosen frames leave, alone or blended.

    Halfway between two objects both frames are vague, but their errors cancel. A third frame
    has to beat that blend.
    """
    variance = scores.variance[:, chosen]
    share = 1 / variance / (1 / variance).sum(axis=1, keepdims=True)
    blend = np.einsum("rfb,fnbrx->nbrx", share[[0, 1, 1, 1]], scores.scatter.deviations[chosen])
    return np.minimum(variance.min(axis=1), variances(blend) + _FLOORS[:, 0])
