"""Seconds from whatever a recorder wrote as the time."""

import numpy as np

from tapas.arrays import Array, Indices
from tapas.demos.conversion.recording import Recording, stated_unit
from tapas.demos.options import SECONDS, spell
from tapas.demos.remarks import remark
from tapas.errors import FileError

_EPOCH = (9e8, 4.2e9)
"""Unix times from 1998 to 2103. Their size tells their unit."""
_SHORTEST_STEP = 1e-5
_PLAUSIBLE_DURATION = 3600.0
_LONGEST_DURATION = 86_400.0
_LONGEST_SHUFFLE = 5
"""Messages can arrive this many steps late. A longer way back is a clock that was reset."""
_LONG_GAP = 2.0


def read_stamps(recording: Recording) -> Array:
    """The time column (T,), or the times that the rate implies."""
    column_map = recording.column_map
    if column_map.time and column_map.nanoseconds:
        return recording.values(column_map.time, column_map.nanoseconds) @ np.array(
            [1.0, SECONDS["ns"]]
        )
    if column_map.time:
        return recording.values(column_map.time)[:, 0]
    if not recording.options.rate:
        raise FileError(
            f"{recording.name} has no time under a known name, and no rate. Name the time: "
            f"{spell('columns.time', 'COLUMN')}. Or state the samples per second: "
            f"{spell('rate', 20)}."
        )
    return (
        np.arange(len(recording.arrays[column_map.pose.position[0].key])) / recording.options.rate
    )


def timeline(
    recording: Recording, stamps: Array, rows: Indices, pose: Array
) -> tuple[Array, Indices]:
    """Increasing seconds from 0 for the usable `rows`, and the rows that they belong to."""
    if recording.column_map.time is None:
        return stamps[rows] - stamps[rows[0]], rows
    rows = _in_order(recording, stamps, rows)
    scale = _seconds_per_unit(recording, stamps[rows])
    time = (stamps[rows] - stamps[rows[0]]) * scale
    if stamps[rows[0]] * scale > _EPOCH[0]:
        time = time.round(6)  # At this size a float64 has no finer digits, only rounding noise.
    if time[-1] > _LONGEST_DURATION:
        raise FileError(
            f"{recording.at(rows[np.diff(time).argmax() + 1])}: the time leaps, so that the demo "
            f"lasts {time[-1]:.3g} s. Correct it, or state the rate: {spell('rate', 20)}."
        )
    repeated = np.flatnonzero(np.diff(time) == 0) + 1
    if len(repeated):
        copies = repeated[(pose[rows[repeated]] == pose[rows[repeated - 1]]).all(axis=1)]
        if 2 * len(copies) < len(repeated):  # A coarse clock, and a hand that rests at times.
            copies = copies[:0]
        time, rows = _spread(np.delete(time, copies)), np.delete(rows, copies)
    steps = np.diff(time)
    if steps.max() > max(_LONG_GAP, 20 * float(np.median(steps))):
        remark(
            recording.name,
            f"{recording.at(rows[steps.argmax() + 1])}: no pose for {steps.max():.1f} s.",
        )
    return time, rows


def _in_order(recording: Recording, stamps: Array, rows: Indices) -> Indices:
    time = stamps[rows]
    steps = np.diff(time)
    if not steps.any():
        raise FileError(
            f"{recording.name}: the time is the same in every row. State the samples per second: "
            f"{spell('rate', 20)}."
        )
    if (steps >= 0).all():
        return rows
    if (steps <= 0).all():
        remark(
            recording.name,
            f"{recording.name}: the newest row comes first, so the rows were reversed.",
        )
        return rows[::-1]
    behind = np.maximum.accumulate(time) - time
    reset = behind > _LONGEST_SHUFFLE * np.median(np.abs(steps[steps != 0]))
    if reset.any() or (steps < 0).mean() > 0.25:
        first = int(np.argmax(reset if reset.any() else behind > 0))
        raise FileError(
            f"{recording.at(rows[first])}: the time goes back from {time[first - 1]:.15g} to "
            f"{time[first]:.15g}. Keep one demo a file. If only the clock is wrong, state the "
            f"samples per second: {spell('rate', 20)}."
        )
    late = recording.at(rows[np.argmax(behind > 0)])
    remark(recording.name, f"{late}: rows out of order were sorted by time.")
    return rows[np.argsort(time, kind="stable")]


def _seconds_per_unit(recording: Recording, time: Array) -> float:
    assert recording.column_map.time
    if unit := stated_unit(recording.column_map.time, SECONDS) or recording.options.time_unit:
        return SECONDS[unit]
    steps = np.diff(time)
    step, duration = float(np.median(steps[steps > 0])), time[-1] - time[0]
    for scale in SECONDS.values():
        mean_step = duration * scale / len(steps)
        if _EPOCH[0] < time[0] * scale < _EPOCH[1] and _SHORTEST_STEP < mean_step <= 1:
            return scale
    if (
        duration / len(steps) > _SHORTEST_STEP
        and step < 1
        and step * len(steps) < _PLAUSIBLE_DURATION
    ):
        return 1.0
    likely = next((unit for unit, scale in SECONDS.items() if step * scale < 0.5), "ns")
    raise FileError(
        f"{recording.name}: {recording.column_map.time.name!r} advances by {step:g} a row, which "
        f"doesn't look like seconds. State its unit (s, ms, us, ns): {spell('time_unit', likely)}. "
        f"If it counts samples, state how many there are a second: {spell('rate', 20)}."
    )


def _spread(time: Array) -> Array:
    """Space the samples that share a stamp evenly up to the next: the clock was too coarse."""
    first = np.flatnonzero(np.diff(time, prepend=-np.inf) > 0)
    samples = np.arange(len(time))
    overhang = np.maximum(samples - first[-1], 0) * time[-1] / first[-1]
    return np.interp(samples, first, time[first]) + overhang
