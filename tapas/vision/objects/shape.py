"""What a model remembers of an object."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from tapas.arrays import Array
from tapas.vision.objects.cloud import Cloud
from tapas.vision.objects.placement import Placement
from tapas.vision.values import Reference


@dataclass(frozen=True, eq=False)
class Shape(Reference):
    """An object's surface, in a frame with its origin in the middle of its top.

    Attributes:
        cloud: all that the demos showed of it.
        shown: the share of that which one scene usually shows.
        places: (N, 4), its origin and yaw in the demos.
        bounds: (2, 3), the corners of the space in which it is looked for.
        carries: for a keypoint, that of the object which the hand puts down there.
    """

    cloud: Cloud
    shown: float
    places: Array
    bounds: Array
    carries: Mapping[str, str] = field(default_factory=dict)

    @property
    def size(self) -> Array:
        """Metres (3,) along its axes."""
        return np.ptp(self.cloud.points, axis=0)

    @property
    def usual_height(self) -> float:
        """The world z of its origin in a middling demo."""
        return float(np.median(self.places[:, 2]))

    @property
    def usual_yaw(self) -> float | None:
        """Its yaw, if that was the same in every demo."""
        yaws = self.places[:, 3]
        return float(yaws[0]) if len(yaws) > 1 and np.ptp(yaws) < 1e-9 else None

    @property
    def placements(self) -> list[Placement]:
        """Where it was in the demos."""
        return [Placement(place[:3], float(place[3])) for place in self.places]
