"""A gripper signal as the movements between its rests. Levels are shares of the full opening."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from tapas.arrays import Array

LEAST_MOVE = 0.04
"""3 mm of an 80 mm hand. Fingers flex this much under load, without having been moved."""
GIVE = 0.15
"""12 mm of 80. A held object yields by less, and pre-shaped fingers leave more room around it."""
REST = 0.3
"""Seconds of standing still that end a movement. Hands report their width as rarely as 5 Hz."""

_GLITCH = 0.12
"""Seconds. No gripper moves and comes back faster than this."""
_CREEP = 0.1
"""Openings a second. Driven fingers are faster, and an object that yields is slower."""
_NOISE_RANGE = 8.0
"""Deviations from the lowest to the highest of many thousand samples of noise."""


@dataclass(frozen=True)
class Move:
    """A movement in one direction.

    Attributes:
        start, end: the first sample that shows it, and one by which it is over.
        closes: it narrows the opening.
        before, after: the levels at which it begins and ends.
        jump: one sample makes nearly all of it.
    """

    start: int
    end: int
    closes: bool
    before: float
    after: float
    jump: bool


Legs: TypeAlias = list[list[Move]]
"""Movements in order, grouped into legs that close and open in turn."""


def denoised(time: Array, signal: Array) -> tuple[Array, float]:
    """The signal (T,) without glitches, and the deviation of the noise that is left.

    A running median leaves steps and ramps where they are.
    """
    from scipy.ndimage import median_filter

    periods = np.diff(time)
    reach = min(int(_GLITCH / np.median(periods)), len(signal) // 8)
    # The median absolute deviation of second differences, to which a ramp adds nothing.
    noise = 1.48 * float(np.median(np.abs(np.diff(signal, 2)))) / 6**0.5 if len(signal) > 8 else 0.0
    # A command may well switch in the last sample, whereas a noisy end has no second opinion.
    padded = np.pad(
        np.pad(signal, (reach, 0), "reflect"), (0, reach), "reflect" if noise else "edge"
    )
    smooth = median_filter(padded, 2 * reach + 1)[reach : reach + len(signal)]
    lasting = np.r_[periods >= _GLITCH, False]
    return np.where(lasting, signal, smooth), 1.25 * noise / (2 * reach + 1) ** 0.5


def find_moves(time: Array, smooth: Array, noise: float) -> Legs:
    """The movements of a denoised signal (T,)."""
    turns = _turning_points(smooth, max(LEAST_MOVE, _NOISE_RANGE * noise))
    legs = [_leg(time, smooth, noise, first, last) for first, last in pairwise(turns)]
    for leg, back in pairwise(legs):
        if leg and _rebounds(time, leg[-1], back[0]):
            leg[-1] = replace(leg[-1], after=back.pop(0).after)
    return [leg for leg in legs if leg]


def _rebounds(time: Array, closing: Move, opening: Move) -> bool:
    """Fast fingers sink into an object, which pushes them a little way back at once."""
    size = opening.after - opening.before
    is_small = 0 < size < min(GIVE, (closing.before - closing.after) / 2)
    return is_small and bool(time[opening.start - 1] - time[closing.end] < REST)


def _turning_points(signal: Array, least: float) -> list[int]:
    """The alternating highs and lows that lie more than `least` apart."""
    changes = np.flatnonzero(np.diff(signal, prepend=np.nan))
    values = signal[changes].tolist()
    turns, high, low, direction = [], 0, 0, 0
    for index, value in enumerate(values):
        high = index if value > values[high] else high
        low = index if value < values[low] else low
        if direction >= 0 and value < values[high] - least:
            turns.append(high)
            low, direction = index, -1
        elif direction <= 0 and value > values[low] + least:
            turns.append(low)
            high, direction = index, 1
    return changes[[*turns, high if direction > 0 else low]].tolist()


def _leg(time: Array, signal: Array, noise: float, first: int, last: int) -> list[Move]:
    """Divide the way from one turning point to the next where the fingers rest or creep."""
    time, level = time[first : last + 1], signal[first : last + 1]
    sign = np.sign(level[-1] - level[0])
    ahead, behind = (np.interp(time + shift, time, level) for shift in (REST / 2, -REST / 2))
    speed = sign * (ahead - behind) / REST
    driven = speed >= min(_CREEP, speed.max() / 2)  # The slowest leg still has a movement.
    spans = np.flatnonzero(np.diff(np.r_[False, driven, False])).reshape(-1, 2)
    spans = np.clip(spans - [1, 0], 0, len(level) - 1)
    sizes = sign * (level[spans[:, 1]] - level[spans[:, 0]])
    least = min(max(LEAST_MOVE, _NOISE_RANGE * noise), sizes.max())
    return [_move(level[a : b + 1], first + a, noise) for a, b in spans[sizes >= least].tolist()]


def _move(level: Array, offset: int, noise: float) -> Move:
    """It starts after the last sample that noise can't tell from the level before."""
    before, after = float(level[0]), float(level[-1])
    size, gone = abs(after - before), (level - before) * np.sign(after - before)
    waiting = gone[: max(np.argmax(gone >= size / 2), 1)] <= 3 * noise + 0.02 * size
    start = offset + int(np.flatnonzero(waiting)[-1]) + 1
    jump = bool(np.diff(gone).max() > 0.9 * size)
    return Move(start, offset + len(level) - 1, after < before, before, after, jump)
