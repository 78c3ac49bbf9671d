"""At which yaws an object looks the same, and the axis that it turns about.

Both are read from its outline as seen from above, which needs no view of its far side. The outline
is given by its support function h: how far the object reaches in each direction. The first
harmonic of h is its centre, and a turn is a shift of h.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array
from tapas.vision.discovery.bodies import Body
from tapas.vision.objects.placement import Placement, box_around, heading
from tapas.vision.objects.scene import Scene
from tapas.vision.values import ROUND

_ANGLES = np.radians(np.arange(0, 360, 5))
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_LEAST_DIFFERENCE, _LEAST_SHARE = 0.0025, 0.04
"""By how much two outlines must differ to be told apart: metres, and a share of the radius."""
_CORNERS = 0.2
"""The share of its mean radius by which a square's outline differs from a circle."""


def upright(body: Body, scenes: Sequence[Scene]) -> tuple[Body, int]:
    """The object about the middle of its top with x along its length, and its `turns`."""
    body = body.about(box_around(body.cloud.points, heading(body.cloud.points))[0])
    points, spacing = body.cloud.points, float(np.median(body.cloud.spacing))
    whole = _support(points)
    centre = 2 * (_DIRECTIONS * whole).mean(axis=1)
    upper = points[points[:, 2] > min(points[:, 2].min() / 3, -spacing)]
    outlines = np.array([whole, _support(upper)]) - centre @ _DIRECTIONS
    finest = max(_LEAST_DIFFERENCE, _LEAST_SHARE * outlines[0].max(), spacing / 3)
    noticed = max(finest, 1.5 * float(np.median(body.cloud.noise)))
    corners, centred = _CORNERS * outlines[0].mean(), body.about(Placement(np.r_[centre, 0]))

    def differs(turns: int) -> bool:
        folded = outlines.reshape(2, turns, -1)
        return bool(np.abs(folded - folded.mean(axis=1, keepdims=True)).max() > noticed)

    # Corners that the cameras can't resolve may be there all the same.
    if corners > finest + noticed and not differs(len(_ANGLES)):
        return centred, ROUND
    if corners > 1.5 * np.median(body.cloud.tolerance) and _spins_unseen(centred, scenes):
        return centred, ROUND
    return (body, 1) if differs(2) else (centred, 2 if differs(4) else 4)


def _spins_unseen(body: Body, scenes: Sequence[Scene]) -> bool:
    """Whether no turn takes any of it into empty space. Holes in the depth only dent an outline."""
    for yaw in np.radians(np.arange(45, 360, 45)):
        turned = body.about(Placement(np.zeros(3), yaw)).cloud
        gone = [
            scenes[n].lacks(turned.at(placement.to_world(turned.points)))
            for n, placement in body.placements.items()
        ]
        if turned[np.mean(gone, axis=0) > 0.5].without_specks().is_object_sized:
            return False
    return True


def _support(points: Array) -> Array:
    return np.quantile(points[:, :2] @ _DIRECTIONS, 0.99, axis=0)
