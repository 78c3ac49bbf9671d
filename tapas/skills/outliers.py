"""Spotting a demo that goes somewhere else than the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.skills.alignment import Segment
from tapas.skills.scatter import Scatter, squares

_FEWEST_DEMOS = 4
"""With fewer, the others' agreement could be chance."""
_PROBES = np.array([0.25, 0.5, 0.75, 1.0])
_SMALLEST_MISS = np.array([[0.08, 0.08, 0.08, 0.02], [0.7, 0.7, 0.7, 0.35]])
"""Metres and radians at each probe. The way matters less than where it ends."""
_DEVIATIONS = np.array([6.0, 12.0])
"""How many times the others' scatter a miss must be. Orientations often vary about one axis
only, which makes their scatter the less certain of the two."""


@dataclass(frozen=True)
class Outlier:
    """Demo number `row` of the segments is `miss` away from the rest in skill number `skill`."""

    row: int
    skill: int
    miss: str


def worst_outlier(segments: Sequence[Segment]) -> Outlier | None:
    """The demo without which the others agree far better, in whichever frame, if there is one."""
    count = len(segments[0].poses)
    if count < _FEWEST_DEMOS:
        return None
    probes = [s.poses[:, np.rint(_PROBES * (len(s.phase) - 1)).astype(int)] for s in segments]
    scatter = Scatter.in_plain_frames(np.concatenate(probes, axis=1), segments[0].scenes.first)
    deviations = squares(scatter.deviations)
    total = deviations.sum(axis=2, keepdims=True)
    # The sums of squares (2, N, B) in the best frame: with every demo, and without each in turn.
    together = total.min(axis=1)
    without = (total - deviations * count / (count - 1)).min(axis=1)
    miss = np.sqrt(np.maximum(together - without, 0) * count / (count - 1))
    usual = np.sqrt(np.maximum(without, 0) / (count - 2))
    smallest = np.tile(_SMALLEST_MISS, len(segments))[:, None]
    excess = miss / np.maximum(smallest, _DEVIATIONS[:, None, None] * usual)
    excess[1] *= not any(segments[0].scenes.symmetries)  # equivalent grasps differ in orientation
    if excess.max() <= 1:
        return None
    kind, row, probe = np.unravel_index(excess.argmax(), excess.shape)
    size = miss[kind, row, probe]
    angle = 2 * np.arcsin(min(size / 2, 1))
    text = f"{np.degrees(angle):.0f} degrees" if kind else f"{100 * size:.0f} cm"
    return Outlier(int(row), int(probe) // len(_PROBES), text)
