"""Reading a gripper signal as open or closed."""

import numpy as np

from tapas.arrays import Array, Indices, Mask

SMALLEST_GRASP = 0.15
"""How far the opening must fall below its widest to count as closing."""
SHORTEST_STATE = 0.12
"""Seconds. No gripper opens and closes again faster than this, so it is a glitch."""


def is_closed(time: Array, opening: Array) -> Mask:
    """Where the gripper is closed, from a command or from a width measured around an object."""
    widest = opening.max()
    if widest - opening.min() < SMALLEST_GRASP:
        return np.full(len(opening), np.median(opening) < 0.5)
    # Each dip has its own threshold, because objects differ in width.
    dipped = opening < widest - SMALLEST_GRASP / 2
    starts = np.r_[0, switches(dipped)]
    lowest = np.repeat(np.minimum.reduceat(opening, starts), np.diff(np.r_[starts, len(opening)]))
    closed = (lowest <= widest - SMALLEST_GRASP) & (opening < (lowest + widest) / 2)
    return _without_glitches(time, closed)


def switches(state: Mask) -> Indices:
    """The samples at which a state has just changed."""
    return np.flatnonzero(state[1:] != state[:-1]) + 1


def _without_glitches(time: Array, closed: Mask) -> Mask:
    starts = np.r_[0, switches(closed)]
    lasting = np.r_[np.diff(time[starts]) >= SHORTEST_STATE, True]
    lasting[0] = True
    latest_lasting = np.maximum.accumulate(np.where(lasting, starts, 0))
    return np.repeat(closed[latest_lasting], np.diff(np.r_[starts, len(closed)]))
