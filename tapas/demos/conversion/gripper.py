"""A gripper command in [0, 1], from a file's command or width in any unit and direction."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, Mask
from tapas.demos.columns.labels import split_unit
from tapas.demos.conversion.recording import Draft, Recording, any_in_row, hold, names, stated_unit
from tapas.demos.finger_moves import LEAST_MOVE, REST, denoised
from tapas.demos.gripper_state import SHUT, WIDEST_HAND, read_openings
from tapas.demos.options import METRES, spell
from tapas.demos.remarks import remark, shorten
from tapas.errors import FileError

_EVENTS = 1.0
"""Seconds between the values of a signal that is logged only when it changes."""


def openings(drafts: Sequence[Draft]) -> list[Array | None]:
    """Each demo's gripper command (T,), or None if no demo has a gripper."""
    signals = [draft.gripper for draft in drafts if draft.gripper is not None]
    if not signals:
        return [None] * len(drafts)
    if lacking := [draft.name for draft in drafts if draft.gripper is None]:
        having = [draft.name for draft in drafts if draft.gripper is not None]
        fault = (
            f"{shorten(lacking)}: no gripper, though the other demos have one"
            if len(lacking) <= len(having)
            else f"{shorten(having)}: there is a gripper, though the other demos have none"
        )
        raise FileError(f"{fault}. To ignore it everywhere: {spell('columns.gripper', 'none')}.")
    found = [
        None if draft.gripper_threshold is None else _by_threshold(draft, signal)
        for draft, signal in zip(drafts, signals, strict=True)
    ]
    if unread := [n for n, command in enumerate(found) if command is None]:
        read = _by_rule([drafts[n] for n in unread], [signals[n] for n in unread])
        for n, command in zip(unread, read, strict=True):
            found[n] = command
    return found


def read_signal(recording: Recording, time: Array, rows: Indices) -> Array | None:
    """The gripper's values in every row of a file, whose `rows` are at `time`."""
    columns = recording.column_map.gripper
    if not columns:
        return None
    values = recording.values(*columns)
    signal = width(values) if values.shape[1] == 2 else values[:, 0]
    known = ~np.isnan(signal)
    if not known.any():
        remark(recording.name, f"{recording.name}: {names(columns)} has no value in any row.")
        return None
    first, sent = int(known.argmax()), signal[known]
    signal = hold(signal, known)
    if len(sent) <= time[-1] / _EVENTS and (time[rows < first] > _EVENTS).any():
        # It was logged only when it changed, so before that it was in its other state.
        other = sent[np.abs(sent - sent[0]).argmax()]
        signal[:first] = other if other != sent[0] else float(not other)
        if sent[-1] == sent[0]:
            remark(
                recording.name,
                f"{recording.at(first)}: {names(columns)} has no value before this one, and was "
                f"taken to have been {signal[0]:g}.",
            )
    return signal


def standing_command(signal: Array, gripper_open: str | None) -> Array:
    """Where a command is only ever -1, 0 or 1, a 0 leaves the last one in force.

    Before the first, the gripper is open, or else in the state that the first one ends.
    """
    if signal.min() != -1 or signal.max() != 1 or not np.isin(signal, (-1, 0, 1)).all():
        return signal
    idle = {"high": 1.0, "low": -1.0, None: -signal[signal != 0][0]}[gripper_open]
    return hold(np.r_[idle, signal], np.r_[True, signal != 0])[1:]


def width(fingers: Array) -> Array:
    """The distance (T,) between two fingers (T, 2), which often count in opposite directions."""
    furthest = fingers[np.nan_to_num(np.abs(fingers)).sum(axis=1).argmax()]
    return fingers @ np.where(furthest < 0, -1.0, 1.0)


def measured_width(recording: Recording, gripper_open: str | None) -> Array | None:
    """Metres (T,) between the fingers, or None if the values can't be that."""
    columns, options = recording.column_map.width, recording.options
    if not columns or (columns == recording.column_map.gripper and gripper_open == "low"):
        return None
    values = recording.values(*columns)
    known = ~any_in_row(~np.isfinite(values))
    if known.any():
        values = hold(values, known)
        signal = width(values) if len(columns) == 2 else values[:, 0]
        stated = stated_unit(columns[0], METRES) or split_unit(columns[0].name)[1]
        stated = stated if stated in METRES else None
        # Many arms that count in millimetres have a gripper that counts in metres, or in shares.
        for unit in [stated] if stated else ["m", options.length_unit or "m"]:
            metres = METRES[unit] * signal
            is_scaled_share = not stated and unit != "m" and signal.max() <= 1
            if metres.min() > -SHUT and metres.max() < WIDEST_HAND and not is_scaled_share:
                return np.maximum(metres, 0.0)
    if "width" in options.columns:
        remark(
            recording.name,
            f"{recording.name}: {names(columns)} is not the distance between two fingers in a "
            "known unit, and was left out. State the unit in its name, as in 'width [mm]'.",
        )
    return None


def _by_threshold(draft: Draft, signal: Array) -> Array:
    """A value on the threshold, such as a command of 0 between -1 and 1, changes nothing."""
    assert draft.gripper_threshold is not None
    side = (signal - draft.gripper_threshold) * (-1 if draft.gripper_open == "low" else 1)
    return hold(np.r_[1.0, side > 0], np.r_[True, side != 0])[1:]


def _by_rule(drafts: Sequence[Draft], signals: Sequence[Array]) -> list[Array]:
    """Bring the signals into [0, 1], and read them as a `Demo`'s: beside a width, as commands."""
    smooth = [
        denoised(draft.time, signal)[0] for draft, signal in zip(drafts, signals, strict=True)
    ]
    low, high = min(s.min() for s in smooth), max(s.max() for s in smooth)
    is_command = all(draft.width is not None and not _is_copy(draft) for draft in drafts)
    if is_command:  # Even a single sample of it counts.
        low, high = min(s.min() for s in signals), max(s.max() for s in signals)
    full = max(abs(low), abs(high), high - low)
    # A command runs from 0 or -1 to 1. Any other range is a width's, whose far end is fully open.
    is_share = WIDEST_HAND <= max(-low, high) <= 1 + LEAST_MOVE
    if high - low <= max(LEAST_MOVE * full, SHUT * (full < SHUT)) and not (is_share and is_command):
        return [_resting(draft, (low + high) / 2) for draft in drafts]
    if is_share:
        low, high, full = (-1.0, 1.0, 2.0) if low < -WIDEST_HAND else (0.0, 1.0, 1.0)
    shares = [
        np.clip((low + full - s if draft.gripper_open == "low" else s - (high - full)) / full, 0, 1)
        for draft, s in zip(drafts, signals, strict=True)
    ]
    read = read_openings([draft.time for draft in drafts], shares, are_widths=not is_share)
    _require_known_direction(drafts, [signal.closed for signal in read])
    return shares if is_share and is_command else [signal.command for signal in read]


def _is_copy(draft: Draft) -> bool:
    """Whether the gripper's signal is only its width on another scale, and so no command."""
    assert draft.gripper is not None and draft.width is not None
    if not (np.ptp(draft.gripper) and np.ptp(draft.width)):
        return bool(np.ptp(draft.gripper) == np.ptp(draft.width))
    return bool(abs(np.corrcoef(draft.gripper, draft.width)[0, 1]) > 0.9999)


def _require_known_direction(drafts: Sequence[Draft], states: Sequence[Mask]) -> None:
    """High is open, unless a demo then starts closed: an inverted gripper looks just the same."""
    doubtful = [
        draft.name
        for draft, closed in zip(drafts, states, strict=True)
        if draft.gripper_open is None and not closed.all()
        if draft.time[closed.argmin()] > min(2 * REST, 0.1 * draft.time[-1])
    ]
    if doubtful:
        raise FileError(
            f"{shorten(doubtful, 3)}: the gripper starts at its low value. Either it is inverted "
            "(low is open), or the demo starts with it closed. If it is inverted: "
            f"{spell('gripper_open', 'low')}. If not: {spell('gripper_open', 'high')}."
        )


def _resting(draft: Draft, level: float) -> Array:
    """The command of fingers that move in no demo, so that nothing tells their range."""
    is_high = level > SHUT
    if draft.gripper_open is None and not is_high:
        remark(
            draft.name,
            f"{draft.name}: the gripper stays at {level:.3g}, which was read as closed. If "
            f"that is open: {spell('gripper_open', 'low')}.",
        )
    return np.full(len(draft.time), float(is_high != (draft.gripper_open == "low")))
