"""How much demos vary in a frame, if they may fall into several modes.

Demos that pass a bottle on either side have a large variance in its frame, yet that frame explains
them. Ward's clustering splits their sum of squares into W within K modes and B between them. With
d degrees of freedom for each demo, the negative log likelihood is

    d / 2 ((N - K) log(W / (N - K)) + (K - 1) log(B / (K - 1))) + N log K,

where the last term pays for saying which demo is in which mode. The best K gives the variance that
a single Gaussian would need to be as likely.
"""

import numpy as np

from tapas.arrays import Array, spread, transpose
from tapas.geometry import pose, quaternion
from tapas.skills.scatter import squared_gaps

FREEDOMS = np.array([2.0, 1.0])
"""d for a position and an orientation: scenes on a table vary in two coordinates and one angle."""
FLOORS = 3 * np.array([0.001, 0.01]) ** 2
"""Square metres and radians of variance that are below a robot's precision."""
_MOST_DEMOS = 12


def mixed_variances(local: Array, held: Array | None = None) -> Array:
    """Total variances (2, C, B) of position and orientation, of poses (C, N, B, 7) in C frames.

    Two fingers make the same grasp after a half turn, so that doesn't count. Nor does a turn of
    the hand that only makes up for how an object is `held` (N, 4) in it.
    """
    if held is not None:
        objects = pose.join(local[..., :3], quaternion.multiply(local[..., 3:], held[:, None]))
        return np.minimum(*np.split(mixed_variances(np.concatenate([local, objects])), 2, axis=1))
    if local.shape[1] > _MOST_DEMOS:  # Sorted, so that the order of the demos doesn't matter.
        order = np.argsort(np.abs(local[..., :3]).sum(axis=(0, 2, 3)))
        local = local[:, order[spread(len(order), _MOST_DEMOS)]]
    local = local.swapaxes(1, 2)
    rotation = local[..., 3:]
    versions = (rotation, quaternion.multiply(rotation, quaternion.HALF_TURN))
    cosines = np.maximum(*((rotation @ transpose(version)) ** 2 for version in versions))
    gaps = np.stack([squared_gaps(local[..., :3]), 4 * np.maximum(1 - cosines, 0)])
    floors, count = FLOORS[:, None, None, None], local.shape[2]
    if count == 1:
        return np.zeros(gaps.shape[:3]) + floors[..., 0]
    freedom = np.arange(1, count)  # N - K
    within = np.cumsum(_merges(gaps), axis=-1)
    between = (within[..., -1:] - within) / np.maximum(count - 1 - freedom, 1)
    logs = freedom * np.log(within / freedom + floors) + (count - 1 - freedom) * np.log(
        between + floors
    )
    logs += 2 * count * np.log(count - freedom) / FREEDOMS[:, None, None, None]
    return np.exp(logs.min(axis=-1) / (count - 1))


def _merges(gaps: Array) -> Array:
    """What each of Ward's merges (..., N - 1) adds to the sum of squares, given `gaps` (..., N, N).

    This is the recurrence of Lance and Williams, on many small problems at once.
    """
    count = gaps.shape[-1]
    costs = gaps.reshape(-1, count, count) / 2 + np.diag(np.full(count, np.inf))
    rows, sizes, merges = np.arange(len(costs)), np.ones(costs.shape[:2]), []
    for _ in range(count - 1):
        a, b = np.divmod(costs.reshape(len(costs), -1).argmin(axis=1), count)
        merges.append(costs[rows, a, b])
        of_a, of_b = sizes[rows, a, None], sizes[rows, b, None]
        joint = (of_a + sizes) * costs[rows, a] + (of_b + sizes) * costs[rows, b]
        joint = (joint - sizes * merges[-1][:, None]) / (of_a + of_b + sizes)
        costs[rows, a] = costs[rows, :, a] = joint
        costs[rows, b] = costs[rows, :, b] = np.inf
        sizes[rows, a] += sizes[rows, b]
    return np.maximum(np.stack(merges, axis=-1), 0).reshape(*gaps.shape[:-2], -1)
