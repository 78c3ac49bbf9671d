"""Candidate selection: the few frames that explain a skill.

As in the paper, a frame is relevant where the aligned demos vary little in it. The score is a log
Bayes factor rather than a share of precision, so that a frame needs evidence, not only first place.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, norm
from tapas.config import DEFAULT, MixtureConfig, SelectionConfig
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate, derived_candidates, plain_candidates
from tapas.skills.selection.evidence import Scores
from tapas.skills.selection.precision import above, precision_shares

_LOOKAHEAD = 4
"""Skills: this one, lowering the hand, a push, and one to spare."""


def select_frames(
    segments: Sequence[Segment], config: SelectionConfig, mixture: MixtureConfig = DEFAULT.mixture
) -> list[list[Candidate]]:
    """For each segment, the frames that its skill is modelled in. By evidence, the start is first."""
    offered = [_offered(segment, config, s == 0) for s, segment in enumerate(segments)]
    if config.mode == "all":
        return offered
    nearest, chosen = [_nearest_at_end(segment) for segment in segments], []
    for s, (segment, candidates) in enumerate(zip(segments, offered, strict=True)):
        if config.score == "precision":
            best = above(precision_shares(segment, candidates, mixture), config.threshold)
        else:
            ahead = set().union(*nearest[s : s + _LOOKAHEAD])
            best = _chosen(Scores.of(segment, candidates, ahead=ahead), config.evidence)
        chosen.append([candidates[c] for c in best])
    if config.mode == "per_skill":
        return chosen
    anywhere = {str(candidate.frame) for candidates in chosen for candidate in candidates}
    return [[c for c in candidates if str(c.frame) in anywhere] for candidates in offered]


def relevance(segment: Segment) -> dict[str, Array]:
    """The paper's measure: by name, each frame's share of the precision at B even moments."""
    candidates = plain_candidates(segment) + derived_candidates(segment)
    precision = 1 / Scores.of(segment, candidates).variance.prod(axis=0) ** 3
    best: dict[str, Array] = {}
    for candidate, row in zip(candidates, precision, strict=True):
        best[candidate.frame.origin] = np.maximum(best.get(candidate.frame.origin, 0), row)
    total = sum(best.values())
    return {name: row / total for name, row in best.items()}


def _offered(segment: Segment, config: SelectionConfig, is_first: bool) -> list[Candidate]:
    plain = plain_candidates(segment)
    if config.candidates == "objects":  # The paper knows where the task starts, not each skill.
        return plain if is_first else plain[1:]
    is_derived = config.candidates == "derived" and config.mode != "all"
    return plain + derived_candidates(segment) if is_derived else plain


def _nearest_at_end(segment: Segment) -> set[str]:
    distance = norm(segment.scenes.first[..., :3] - segment.poses[:, -1, :3]).mean(axis=1)
    return {segment.scenes.names[c] for c in np.argsort(distance)[:1]}


def _chosen(scores: Scores, needed: float) -> list[int]:
    """The start, what best explains the end, and then whichever candidates have the evidence."""
    chosen = sorted({0, int(scores.as_goal().argmin())})
    while (evidence := scores.beyond(chosen)).max() >= needed:
        chosen.append(int(evidence.argmax()))
    return chosen
