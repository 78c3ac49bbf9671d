"""Dynamic time warping of several sequences onto a template."""

import numpy as np

from tapas.arrays import Array

_TIE = 1e-7


def warp(cost: Array, stretch_cost: float) -> Array:
    """For each row of `cost` (N, rows, columns), the fractional column on the cheapest path.

    A path runs from corner to corner. A step that advances only one sequence costs
    `stretch_cost` more. A cell is on the cheapest path if the best ways to it from both corners
    add up to the optimum, so one batched sweep replaces backtracking.
    """
    count = len(cost)
    both = _cheapest_arrivals(np.concatenate([cost, cost[:, ::-1, ::-1]]), stretch_cost)
    through = both[:count] + both[count:, ::-1, ::-1] - cost
    on_path = through <= through.min(axis=2, keepdims=True) + _TIE
    return on_path @ np.arange(cost.shape[2], dtype=float) / on_path.sum(axis=2)


def _cheapest_arrivals(cost: Array, stretch_cost: float) -> Array:
    cost = np.ascontiguousarray(cost.transpose(1, 2, 0))
    along = np.cumsum(cost + stretch_cost, axis=1)
    entering = cost - along
    total = np.empty_like(cost)
    total[0] = along[0] - stretch_cost
    for row in range(1, len(cost)):
        best = total[row - 1] + stretch_cost
        np.minimum(best[1:], total[row - 1, :-1], out=best[1:])
        # A running minimum over partial sums covers every run of steps along the row at once.
        np.add(np.minimum.accumulate(best + entering[row], axis=0), along[row], out=total[row])
    return total.transpose(2, 0, 1)
