"""Open (1) or closed (0), from a command or a measured width in any unit."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tapas.arrays import Array
from tapas.demos.columns.column import shorten
from tapas.demos.conversion.recording import RawDemo, hold
from tapas.demos.options import spell
from tapas.errors import FileError, warn

_CLEAR_MOVE, _LEAST_MOVE = 0.08, 0.03
"""Shares of the full opening. The least counts only if the fingers never move much further."""
_NOISE_MARGIN = 8.0
_SMOOTHING = 0.25
"""Seconds of running median. It removes noise and spikes, and leaves steps and ramps in place."""
_SETTLING = 0.5
"""Seconds at the start in which the fingers may still be on their way to open."""
_REST = 0.3
"""Seconds without a move that divide it into two stages."""
_SHUT = 0.005


def openings(raws: Sequence[RawDemo]) -> list[Array | None]:
    """Each demo's gripper (T,) as 0 or 1.

    A width has no one threshold: a wide object leaves the fingers further apart than a narrow
    one's release does. So the gripper is closed from each clear move inwards to the next outwards.
    """
    signals = [raw.gripper for raw in raws if raw.gripper is not None]
    if not signals:
        return [None] * len(raws)
    if lacking := [raw.name for raw in raws if raw.gripper is None]:
        raise FileError(
            f"{shorten(lacking)}: no gripper, though the other demos have one. Add it, or ignore "
            f"it everywhere: {spell('columns.gripper', 'none')}."
        )
    smooth = [_smoothed(signal, t.time) for signal, t in zip(signals, raws, strict=True)]
    widest = max(float(np.abs(signal).max()) for signal, _ in smooth)
    states = [
        _by_moves(raw, *pair) if raw.gripper_threshold is None else _by_threshold(raw, signal)
        for raw, signal, pair in zip(raws, signals, smooth, strict=True)
    ]
    _require_known_direction(raws, states)
    moving = [pair[0] for pair, state in zip(smooth, states, strict=True) if state is not None]
    return [
        _resting(raw, signal, moving, widest) if state is None else state
        for raw, (signal, _), state in zip(raws, smooth, states, strict=True)
    ]


def standing_command(signal: Array) -> Array:
    """Where a command is only ever -1, 0 or 1, a 0 leaves the last one in force."""
    if signal.min() != -1 or signal.max() != 1 or not np.isin(signal, (-1, 0, 1)).all():
        return signal
    return hold(signal, (signal != 0) | (np.arange(len(signal)) == 0))


def width(fingers: Array) -> Array:
    """The distance (T,) between two fingers (T, 2), which often count in opposite directions."""
    furthest = fingers[np.nan_to_num(np.abs(fingers)).sum(axis=1).argmax()]
    return fingers @ np.where(furthest < 0, -1.0, 1.0)


def _by_threshold(raw: RawDemo, signal: Array) -> Array:
    """A value on the threshold, such as a command of 0 between -1 and 1, changes nothing."""
    assert raw.gripper_threshold is not None
    side = (signal - raw.gripper_threshold) * (-1 if raw.gripper_open == "low" else 1)
    return hold(np.r_[1.0, side > 0], np.r_[True, side != 0])[1:]


def _smoothed(signal: Array, time: Array) -> tuple[Array, float]:
    """The signal without its noise, and the deviation of the noise that is left."""
    if _is_binary(signal):
        return signal, 0.0
    from scipy.ndimage import median_filter

    samples = min(_SMOOTHING / float(np.median(np.diff(time))), len(signal) / 16, 251)
    window = 2 * round((samples - 1) / 2) + 1 if samples > 1 else 1
    deviation = 1.48 * float(np.median(np.abs(np.diff(signal, 2)))) / np.sqrt(6)
    return median_filter(signal, window, mode="mirror"), 1.25 * deviation / np.sqrt(window)


def _is_binary(signal: Array) -> bool:
    return bool(((signal == signal.min()) | (signal == signal.max())).all())


def _by_moves(raw: RawDemo, signal: Array, noise: float) -> Array | None:
    """The states (T,), or None if the fingers never move."""
    span = float(np.ptp(signal))
    full = max(float(np.abs(signal).max()), span)
    move = max(min(_CLEAR_MOVE * full, span / 2), _LEAST_MOVE * full, _NOISE_MARGIN * noise)
    signal = -signal if raw.gripper_open == "low" else signal
    turns = _turning_points(signal, move)
    if len(turns) < 2:
        return None
    state = np.full(len(signal), float(signal[turns[0]] > signal[turns[1]]))
    for start, end in pairwise(turns):
        opens = signal[end] > signal[start]
        beyond = signal[start:end] > _switching_level(raw, signal, start, end, move)
        switch = start + int((beyond != opens).sum())
        settling = start == turns[0] and opens and _is_early(raw, switch)
        state[0 if settling and not _is_binary(signal) else switch :] = opens
    return state


def _switching_level(raw: RawDemo, signal: Array, start: int, end: int, move: float) -> float:
    """Half way through the stage nearest to closed.

    Fingers that narrow on the way to an object, or let go a little at first, rest in between.
    """
    low, high = sorted((signal[start], signal[end]))
    time, values = raw.time[start:end], signal[start:end]
    rests = np.abs(np.interp(time + _REST, raw.time, signal) - values) < move / 4
    stages = values[rests & (values > low + move) & (time + _REST <= raw.time[end])]
    return float(low + stages.min(initial=high)) / 2


def _turning_points(signal: Array, move: float) -> list[int]:
    """The alternating highs and lows that lie more than `move` apart."""
    changes = np.flatnonzero(np.diff(signal, prepend=np.nan))
    values = signal[changes].tolist()
    turns, high, low, direction = [], 0, 0, 0
    for index, value in enumerate(values):
        high = index if value > values[high] else high
        low = index if value < values[low] else low
        if direction >= 0 and value < values[high] - move:
            turns.append(high)
            low, direction = index, -1
        elif direction <= 0 and value > values[low] + move:
            turns.append(low)
            high, direction = index, 1
    return changes[[*turns, high if direction > 0 else low]].tolist()


def _is_early(raw: RawDemo, sample: int) -> bool:
    return bool(raw.time[sample] <= min(_SETTLING, 0.1 * raw.time[-1]))


def _require_known_direction(raws: Sequence[RawDemo], states: Sequence[Array | None]) -> None:
    """High is open, unless a demo then starts closed: an inverted gripper looks just the same."""
    doubtful = [
        raw.name
        for raw, state in zip(raws, states, strict=True)
        if raw.gripper_open is None and state is not None
        if not (state.any() and _is_early(raw, int(state.argmax())))
    ]
    if doubtful:
        raise FileError(
            f"{shorten(doubtful, 3)}: the gripper starts at its low value. Either it is inverted "
            "(low is open), or the demo starts with it closed. If it is inverted: "
            f"{spell('gripper_open', 'low')}. If not: {spell('gripper_open', 'high')}."
        )


def _resting(raw: RawDemo, signal: Array, moving: Sequence[Array], widest: float) -> Array:
    """The state of fingers that never move, judged by the demos in which they do."""
    level = float(np.median(signal))
    if moving:
        low, high = min(other.min() for other in moving), max(other.max() for other in moving)
        share = (level - low) / (high - low)
        is_open = (1 - share if raw.gripper_open == "low" else share) > 0.75
    else:
        is_high = level > max(_SHUT, widest / 2)
        is_open = is_high != (raw.gripper_open == "low")
        if raw.gripper_open is None and not is_high:
            warn(
                f"{raw.name}: the gripper stays at {level:.3g}, which was read as closed. If "
                f"that is open: {spell('gripper_open', 'low')}."
            )
    return np.full(len(signal), float(is_open))
