"""Spotting a demo that goes somewhere else than the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, Mask, norm
from tapas.skills.scatter import Scatter, majority, plain_frames, squares
from tapas.skills.segment import Segment

_FEWEST_DEMOS = 4
"""With fewer, the others' agreement could be chance, unless it is as tight as `_MINORITY` asks."""
_MINORITY = 0.04, 12.0
"""Metres, and radii of the majority, from which several demos count as off at a gripper event."""
_MISS_AT_AN_EVENT = np.array([0.02, 0.35])
_MISS_ELSEWHERE = np.array([0.05, 0.7])
"""Metres and radians that are never worth a warning, where the gripper switches and where not."""
_DEVIATIONS = np.array([6.0, 12.0])
"""How many times the others' scatter a miss must be. Orientations often vary about one axis
only, which makes their scatter the less certain of the two."""
_DETOUR = 0.1
"""Metres by which a path may bulge beyond twice what the others do."""


@dataclass(frozen=True)
class Outlier:
    """Demo number `row` of the segments is `excess` times too far off in skill number `skill`."""

    excess: float
    row: int
    skill: int
    reason: str


def worst_outlier(segments: Sequence[Segment]) -> Outlier | None:
    """The demo that differs most from the others, if any differs by more than is usual."""
    count = len(segments[0].poses)
    found = [_outvoted(segments)] if count >= 3 else []
    if count >= _FEWEST_DEMOS:
        found += [_stray_end(segments), *(_detour(own, s) for s, own in enumerate(segments))]
    return max((o for o in found if o.excess > 1), key=lambda o: o.excess, default=None)


def _ends(segments: Sequence[Segment]) -> tuple[Array, Mask]:
    """The poses (N, S, 7) at which the skills end, and whether (S,) the gripper switches there."""
    closed = [segment.closed[0] for segment in segments]
    at_event = np.diff(closed, append=closed[-1]) != 0
    return np.stack([segment.poses[:, -1] for segment in segments], axis=1), at_event


def _outvoted(segments: Sequence[Segment]) -> Outlier:
    """The demo farthest from a tight majority. Two bad demos hide each other from `_stray_end`."""
    (ends, at_event), frames = _ends(segments), plain_frames(segments[0].scenes.first)
    expected, radius = majority(ends[..., :3], frames)
    miss, least = norm(ends[..., :3] - expected), np.maximum(_MINORITY[0], _MINORITY[1] * radius)
    # A frame in which all demos agree fairly well is the better explanation.
    apart = norm(Scatter.of(ends, frames).deviations[..., 0, :]).max(axis=1).min(axis=0)
    excess = at_event * np.minimum(miss, 2 * apart) / least
    row, skill = np.unravel_index((miss * (excess == excess.max())).argmax(), miss.shape)
    return Outlier(excess.max(), int(row), int(skill), _away(f"{100 * miss[row, skill]:.0f} cm"))


def _away(size: str) -> str:
    return f"ends up {size} away from the others"


def _stray_end(segments: Sequence[Segment]) -> Outlier:
    """The demo without which the others agree far better on a skill's end, in whichever frame."""
    scenes, count = segments[0].scenes, len(segments[0].poses)
    ends, at_event = _ends(segments)
    deviations = squares(Scatter.of(ends, plain_frames(scenes.first)).deviations)
    total = deviations.sum(axis=2, keepdims=True)
    # The sums of squares (2, N, S) in the best frame: with every demo, and without each in turn.
    together = total.min(axis=1)
    without = (total - deviations * count / (count - 1)).min(axis=1)
    miss = np.sqrt(np.maximum(together - without, 0) * count / (count - 1))
    usual = np.sqrt(np.maximum(without, 0) / (count - 2))

    smallest = np.where(at_event, _MISS_AT_AN_EVENT[:, None], _MISS_ELSEWHERE[:, None])
    excess = miss / np.maximum(smallest[:, None], _DEVIATIONS[:, None, None] * usual)
    excess[1] *= not any(scenes.symmetries)  # equivalent grasps differ in orientation
    kind, row, skill = np.unravel_index(excess.argmax(), excess.shape)
    size = miss[kind, row, skill]
    angle = 2 * np.arcsin(min(size / 2, 1))
    text = f"{np.degrees(angle):.0f} degrees" if kind else f"{100 * size:.0f} cm"
    return Outlier(excess.max(), int(row), int(skill), _away(text))


def _detour(segment: Segment, skill: int) -> Outlier:
    """The demo that strays farthest from the line between its own ends."""
    bulges = _bulges(segment.poses[..., :3])
    row, usual = int(bulges.argmax()), float(np.sort(bulges)[len(bulges) * 3 // 4 - 1])
    reason = f"makes a detour of {100 * (bulges[row] - usual):.0f} cm that the others don't"
    return Outlier(bulges[row] / (_DETOUR + 2 * usual), row, skill, reason)


def _bulges(positions: Array) -> Array:
    offsets = positions - positions[:, :1]
    chords = offsets[:, -1:]
    along = (offsets * chords).sum(axis=2) / (norm(chords) ** 2 + 1e-12)
    return norm(offsets - along.clip(0, 1)[..., None] * chords).max(axis=1)
