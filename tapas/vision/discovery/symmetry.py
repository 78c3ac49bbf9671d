"""At which yaws an object looks the same, and the axis that it turns about.

Both are read from its outline as seen from above, which needs no view of its far side. The outline
is given by its support function h: how far the object reaches in each direction. The first
harmonic of h is its centre, and a turn is a shift of h.
"""

import numpy as np

from tapas.arrays import Array
from tapas.vision.discovery.bodies import Body
from tapas.vision.objects.placement import Placement, box_around, heading
from tapas.vision.values import ROUND

_ANGLES = np.radians(np.arange(0, 360, 5))
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_LEAST_DIFFERENCE, _LEAST_SHARE = 0.0025, 0.04
"""By how much two outlines must differ to be told apart: metres, and a share of the radius."""


def upright(body: Body) -> tuple[Body, int]:
    """The object about the middle of its top with x along its length, and its `turns`."""
    body = body.about(box_around(body.cloud.points, heading(body.cloud.points))[0])
    points, spacing = body.cloud.points, float(np.median(body.cloud.spacing))
    whole = _support(points)
    centre = 2 * (_DIRECTIONS * whole).mean(axis=1)
    upper = points[points[:, 2] > min(points[:, 2].min() / 3, -spacing)]
    outlines = np.array([whole, _support(upper)]) - centre @ _DIRECTIONS
    noticed = max(_LEAST_DIFFERENCE, _LEAST_SHARE * outlines[0].max(), spacing / 3)

    def differs(turns: int) -> bool:
        folded = outlines.reshape(2, turns, -1)
        return bool(np.abs(folded - folded.mean(axis=1, keepdims=True)).max() > noticed)

    if differs(2):
        return body, 1
    body = body.about(Placement(np.r_[centre, 0]))
    if differs(4):
        return body, 2
    # Corners that the cameras can't resolve may be there all the same.
    resolved = 0.2 * outlines[0].mean() > 2 * noticed
    return body, ROUND if resolved and not differs(len(_ANGLES)) else 4


def _support(points: Array) -> Array:
    return np.quantile(points[:, :2] @ _DIRECTIONS, 0.99, axis=0)
