"""Where a final approach has to begin."""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, norm
from tapas.geometry import pose
from tapas.skills.scatter import Scatter, plain_frames
from tapas.skills.segment import Segment

_DEVIATIONS = 4.0
_ALWAYS_FINE = 0.05
"""Metres by which any skill's start may differ from the demos'."""
_ALIKE = 0.01
"""Metres of scatter below which starts count as the same."""


@dataclass(frozen=True, eq=False)
class Approach:
    """A skill's start in the demos, as seen from its end.

    A skill absorbs an unusual start over its length. A final approach of ten centimetres can't
    absorb forty without cutting through what it approaches.

    Attributes:
        centre: (3,), the mean position of the starts.
        radius: metres from `centre` within which the skill can begin.
        entry: (7,), the start that is nearest to `centre`.
    """

    centre: Array
    radius: float
    entry: Array

    @classmethod
    def of(cls, segment: Segment) -> "Approach":
        """Summarise the demos' starts."""
        starts = pose.relative(segment.poses[:, -1], segment.poses[:, 0])
        centre = starts[:, :3].mean(axis=0)
        offsets = norm(starts[:, :3] - centre)
        length = norm(np.diff(segment.poses[..., :3], axis=1)).sum(axis=1).mean()
        radius = max(_DEVIATIONS * np.sqrt(np.mean(offsets**2)), 2 * length, _ALWAYS_FINE)
        return cls(centre, float(radius), starts[offsets.argmin()])

    def entry_for(self, start: Array, end: Array) -> Array | None:
        """The pose (7,) to go to first, if `start` is too far from where the demos began."""
        is_near = norm(pose.relative(end, start)[:3] - self.centre) <= self.radius
        return None if is_near else pose.compose(end, self.entry)


def is_an_approach(segment: Segment) -> bool:
    """Whether a skill starts at a set offset from its end, and not just wherever the hand was."""
    start, end = segment.poses[:, :1], segment.poses[None, :, -1]
    variances = Scatter.of(start, np.r_[end, plain_frames(segment.scenes.first)]).variances()[0]
    return bool(variances[0, 0] <= 4 * variances.min() + _ALIKE**2)
