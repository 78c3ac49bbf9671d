"""What a skill achieves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tapas.demos.demo import Demo
from tapas.skills.segment import Segment


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is true once a skill has succeeded.

    Attributes:
        width: metres between the fingers.
    """

    width: float

    def renamed(self, names: Mapping[str, str]) -> "Outcome":
        """The same with other objects."""
        return self


def fit_outcome(demos: Sequence[Demo], segment: Segment) -> Outcome | None:
    """What the demos of one mode agree on at the skill's end, if they tell anything."""
    widths = [
        np.interp(end, demos[n].time, width)
        for n, end in zip(segment.demos, segment.spans[:, 1], strict=True)
        if (width := demos[n].width) is not None
    ]
    return Outcome(float(np.median(widths))) if widths else None
