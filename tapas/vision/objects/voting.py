"""Where an object might be: a generalised Hough transform over position and yaw.

Each pair of a point on the object and a point of the same colour in the scene votes, at every yaw,
for the position that would bring them together. No segmentation is needed, so it doesn't matter
what the object touches, or how much of it is hidden.
"""

import numpy as np

from tapas.arrays import norm
from tapas.vision.objects.cloud import SAME_COLOUR, Cloud, cell_keys, closeness
from tapas.vision.objects.placement import Placement, turn

_YAWS, _PEAKS = 24, 6
_VOTERS, _MOST_PAIRS = 50, 8000
_LEAST_SHARE = 0.5
"""Of the best placement's votes, below which another is not worth refining."""
_MOST_IN_ONE_PLACE = 4


def propose(body: Cloud, seen: Cloud, most: int) -> list[Placement]:
    """The placements of `body` in the cloud `seen` with the most votes, each unlike the others."""
    if not len(seen):
        return []
    radius = float(norm(body.points - body.points.mean(axis=0)).max())
    cell = max(radius / 6, 0.01, float(np.median(seen.spacing)))
    own, seen = body.averaged(cell), seen.averaged(cell)
    voters = own[own.sample(_VOTERS)]
    # A point on something much larger than the object says little.
    crowd = seen.tree.query_ball_point(seen.points, 2.5 * radius, return_length=True)
    weights = np.minimum(len(own) / crowd, 1)
    alike = closeness(norm(voters.colours[:, None] - seen.colours) / SAME_COLOUR)
    first, second = np.nonzero(alike > 0.2)
    weight = weights[second] * alike[first, second]
    if not len(first):
        return []
    weight /= np.sqrt(np.bincount(first, weight))[first]  # So does a colour that is everywhere.
    if len(first) > _MOST_PAIRS:  # Thin out the crowds, and let those who stay count for more.
        chance = np.minimum(weight * _MOST_PAIRS / weight.sum(), 1)
        kept = np.random.default_rng(0).random(len(first)) < chance
        first, second, weight = first[kept], second[kept], (weight / chance)[kept]
    centre = own.points.mean(axis=0)
    peaks = []
    for yaw in np.linspace(0, 2 * np.pi, _YAWS, endpoint=False):
        votes = seen.points[second] - ((voters.points - centre) @ turn(yaw).T)[first]
        group = np.unique(cell_keys(votes, 1.5 * cell), return_inverse=True)[1]
        tally = np.bincount(group, weight)
        places = np.column_stack([np.bincount(group, weight * axis) for axis in votes.T])
        best = np.argsort(-tally)[:_PEAKS]
        peaks += [(place, yaw) for place in places[best] / tally[best, None]]
    middles, yaws = np.array([place for place, _ in peaks]), np.array([yaw for _, yaw in peaks])
    moved = np.array([(voters.points - centre) @ turn(yaw).T for yaw in yaws]) + middles[:, None]
    gaps, rows = seen.tree.query(moved, distance_upper_bound=2 * cell)
    rows = np.minimum(rows, len(seen) - 1)
    hits = np.exp(-((gaps / cell) ** 2)) * alike[np.arange(len(voters)), rows]
    scores = (hits * np.sqrt(weights[rows])).sum(axis=1)
    chosen: list[int] = []
    for n in np.argsort(-scores):
        if scores[n] < _LEAST_SHARE * scores.max() or len(chosen) == most:
            break
        here = [m for m in chosen if norm(middles[m] - middles[n]) < max(radius / 2, 2 * cell)]
        if len(here) < _MOST_IN_ONE_PLACE and all(np.cos(yaws[m] - yaws[n]) < 0.7 for m in here):
            chosen.append(int(n))
    return [Placement(middles[n] - turn(yaws[n]) @ centre, float(yaws[n])) for n in chosen]
