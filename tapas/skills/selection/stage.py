"""Candidate selection: the few frames that explain a skill.

As in the paper, a frame is relevant where the aligned demos vary little in it. The score is a log
Bayes factor rather than a share of precision, so that a frame needs evidence, not only first place.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array, norm
from tapas.config import DEFAULT, MixtureConfig, SelectionConfig
from tapas.geometry import pose
from tapas.skills.frames import Frame
from tapas.skills.scenes import WORLD, with_axes
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate, derived_candidates, plain_candidates
from tapas.skills.selection.evidence import Scores
from tapas.skills.selection.precision import above, precision_shares

_LOOKAHEAD = 4
"""Skills: this one, lowering the hand, a push, and one to spare."""


def select_frames(
    segments: Sequence[Segment],
    config: SelectionConfig,
    mixture: MixtureConfig = DEFAULT.mixture,
    begin_task: bool = True,
) -> list[list[Candidate]]:
    """For each segment, the frames to model its skill in. By evidence, the start is the first.

    `begin_task` says whether the first of the `segments` begins where a task does.
    """
    options = [
        offered(segment, config, begin_task and s == 0) for s, segment in enumerate(segments)
    ]
    if config.mode == "all":
        return options
    nearest, chosen = [_nearest_at_end(segment) for segment in segments], []
    for s, (segment, candidates) in enumerate(zip(segments, options, strict=True)):
        if config.score == "precision":
            best = above(precision_shares(segment, candidates, mixture), config.threshold)
        else:
            ahead = set().union(*nearest[s : s + _LOOKAHEAD])
            best = _chosen(Scores.of(segment, candidates, ahead=ahead), config.evidence)
        chosen.append([candidates[c] for c in best])
    if config.mode == "per_skill":
        return chosen
    anywhere = {str(candidate.frame) for candidates in chosen for candidate in candidates}
    return [[c for c in candidates if str(c.frame) in anywhere] for candidates in options]


def relevance(segment: Segment) -> dict[str, Array]:
    """The paper's measure: by name, each frame's share of the precision at B even moments."""
    candidates = plain_candidates(segment) + derived_candidates(segment)
    precision = 1 / Scores.of(segment, candidates).variance.prod(axis=0) ** 3
    best: dict[str, Array] = {}
    for candidate, row in zip(candidates, precision, strict=True):
        best[candidate.frame.origin] = np.maximum(best.get(candidate.frame.origin, 0), row)
    total = sum(best.values())
    return {name: row / total for name, row in best.items()}


def offered(segment: Segment, config: SelectionConfig, is_first: bool = True) -> list[Candidate]:
    """The candidates for one skill, which may be the task's first."""
    plain = plain_candidates(segment)
    if config.candidates == "derived":
        return plain if config.mode == "all" else plain + derived_candidates(segment)
    # The paper knows where the task starts, not where each skill does.
    poses = [_as_found(candidate) for candidate in (plain if is_first else plain[1:])]
    return poses + _positions(segment) if config.candidates == "objects" else poses


def _positions(segment: Segment) -> list[Candidate]:
    """Objects with the identity for an orientation, as the paper's keypoints have (Sec. IV-F)."""
    scenes = segment.scenes
    return [
        Candidate(Frame(name, WORLD), with_axes(scenes.first[c, :, :3]))
        for c, name in enumerate(scenes.names)
        if scenes.oriented[c]
    ]


def _as_found(candidate: Candidate) -> Candidate:
    """A symmetric object with the axes that a new scene gives it, whichever side the hand chose."""
    if candidate.predicted_axes is None:
        return candidate
    return replace(candidate, poses=pose.join(candidate.poses[:, :3], candidate.predicted_axes))


def _nearest_at_end(segment: Segment) -> set[str]:
    distance = norm(segment.scenes.first[..., :3] - segment.poses[:, -1, :3]).mean(axis=1)
    return {segment.scenes.names[c] for c in np.argsort(distance)[:1]}


def _chosen(scores: Scores, needed: float) -> list[int]:
    """The start, what best explains the end, and then whichever candidates have the evidence."""
    chosen = sorted({0, scores.goal()})
    while (evidence := scores.beyond(chosen)).max() >= needed:
        chosen.append(int(evidence.argmax()))
    return chosen
