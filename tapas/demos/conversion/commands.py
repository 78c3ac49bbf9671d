"""The controller's targets, if the hand is seen to follow them. A wrong one is worse than none."""

from collections.abc import Mapping, Sequence

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.demos.columns.column_map import CommandColumns
from tapas.demos.columns.labels import squash
from tapas.demos.columns.owners import is_command
from tapas.demos.conversion.joints import read_hand
from tapas.demos.conversion.recording import Draft, Recording, any_in_row, hold, names
from tapas.demos.options import spell
from tapas.errors import FileError, warn
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD

_DELAYS = np.arange(0, 0.61, CONTROL_PERIOD / 2)
"""Seconds by which an arm may trail its target."""
_SAG = np.array([0.015, 0.1])
"""Metres and radians by which a soft arm misses its target in free space, its delay aside."""
_PRESSING = 3 * _SAG
"""The same in contact. It is allowed where more than a name says that this is the target."""
_LEVER = 0.15
"""Metres of travel that count as much as a radian: the ratio within `_SAG`."""


def candidates(
    recording: Recording, hand: Array, frames: Mapping[str, Array], time: Array, rows: Indices
) -> dict[str, Array | str | None]:
    """`Draft.commands`, for the `rows` of the `hand` (T, 7), which are at `time`.

    The `frames` have only those rows.
    """
    options = recording.options
    found: dict[str, Array | str | None] = {}
    for name, columns in recording.column_map.commands.items():
        try:
            found[name] = _from_columns(recording, columns, hand, time, rows)
        except FileError as fault:
            found[name] = str(fault) if columns.claim in ("named", "stated") else None
    objects = {squash(name) for name in (*options.frames, *options.symmetries, *options.columns)}
    for name, frame in frames.items():
        is_free = frame.ndim == 2 and objects.isdisjoint({squash(name), "command"})
        if is_free and (target := _from_frame(name, frame, hand[rows], time)) is not None:
            found[name] = target
    if recording.targets and "command" not in options.columns:
        try:
            sent = _aligned(recording.targets(hand), hand, is_action=True)[rows]
            _require_tracking(f"{recording.name}: the actions", time, hand[rows], sent, _PRESSING)
            found["actions"] = sent
        except FileError as fault:
            found["actions"] = str(fault)
    return found


def choose(drafts: Sequence[Draft]) -> tuple[str | None, list[Array | None]]:
    """The first candidate that holds in every demo. One that holds in most is no frame."""
    offered = list(dict.fromkeys(name for draft in drafts for name in draft.commands))
    held: dict[str, list[Array | None]] = {
        name: [c for draft in drafts if isinstance(c := draft.commands.get(name), np.ndarray)]
        for name in offered
    }
    for name in offered:
        if 2 * len(held[name]) > len(drafts):
            for draft in drafts:
                draft.frames.pop(name, None)
    for name in offered:
        if len(held[name]) == len(drafts):
            return name, held[name]
    results = [result for draft in drafts for result in draft.commands.values()]
    reasons = [result for result in results if isinstance(result, str)]
    if any(2 * len(found) >= len(drafts) for found in held.values()):
        reasons += [f"{draft.name} has none." for draft in drafts if not draft.commands]
    if reasons:
        warn(
            f"The commands were left out of all demos. {reasons[0]} To do without them: "
            f"{spell('columns.command', 'none')}."
        )
    return None, [None] * len(drafts)


def _from_columns(
    recording: Recording, columns: CommandColumns, hand: Array, time: Array, rows: Indices
) -> Array | str:
    what = f"{recording.name}: the values of {names(columns.pose.position)}"
    if np.isinf(recording.values(*columns.pose.columns)).any():
        raise FileError(f"{what} or their orientation are not finite.")
    values = read_hand(recording, columns.pose)
    if np.isnan(values).any(axis=1).all():
        raise FileError(f"{what} or their orientation are missing.")
    sent, hand = _aligned(values, hand, columns.is_action)[rows], hand[rows]
    try:
        trusted = columns.claim == "named" or _starts_at(hand, sent)
        _require_tracking(what, time, hand, sent, _PRESSING if trusted else _SAG)
    except FileError as fault:
        if columns.claim == "action" and _is_same_path(hand[1:, :3], sent[1:, :3]):
            return str(fault)
        raise
    return sent


def _from_frame(name: str, frame: Array, hand: Array, time: Array) -> Array | None:
    """The target, if a frame is one. What the hand carries keeps up with it, but is not ahead."""
    is_near = norm(frame[0, :3] - hand[0, :3]) < _SAG[0]
    if not (is_near or is_command(name)):
        return None
    sent = _aligned(frame, hand, is_action=False)
    bound = _PRESSING if is_command(name) and _starts_at(hand, sent) else _SAG
    try:
        return sent if _require_tracking(name, time, hand, sent, bound) else None
    except FileError:
        return None


def _starts_at(hand: Array, sent: Array) -> bool:
    """Whether the first target is at the resting hand. One for another point never is."""
    first = np.argmax(any_in_row(sent != hand))
    return bool((np.array(pose.distance(hand[first], sent[first])) < _SAG).all())


def _aligned(values: Array, hand: Array, is_action: bool) -> Array:
    """Each row's last target (T, 7) before its measurement. Before the first, the hand rests.

    Where only positions (T, 3) were commanded, the orientation is the measured one.
    """
    if is_action:
        values = np.vstack([np.full(values.shape[1], np.nan), values[:-1]])
    known = ~any_in_row(np.isnan(values))
    waiting = ~np.logical_or.accumulate(known)
    sent = hand.copy()
    sent[~waiting, : values.shape[1]] = hold(values, known)[~waiting]
    return sent


def _require_tracking(what: str, time: Array, hand: Array, sent: Array, bound: Array) -> float:
    """The delay in seconds with which the hand follows, along half of its way or more.

    Weighting by the way, not by time, keeps out a goal at which the hand only rests for long.
    """
    ticks = np.linspace(0, time[-1], int(np.clip(time[-1] / CONTROL_PERIOD, 2, 400)))
    reached = pose.resample(time, hand, ticks)
    metres, radians = pose.distance(reached[:-1], reached[1:])
    way = metres + _LEVER * radians + 1e-9
    asked = pose.resample(time, sent, (ticks[1:] - _DELAYS[:, None]).ravel())
    apart = np.array(pose.distance(asked.reshape(len(_DELAYS), -1, 7), reached[1:]))
    order = apart.argsort(axis=-1)
    middle = (way[order].cumsum(axis=-1) >= way.sum() / 2).argmax(axis=-1, keepdims=True)
    errors = np.take_along_axis(apart, np.take_along_axis(order, middle, -1), -1)[..., 0].T
    best = int(np.argmin((errors / bound).sum(axis=1).round(6)))
    if (errors[best] > bound).any():
        raise FileError(
            f"{what} stay {1000 * errors[best, 0]:.0f} mm and {np.degrees(errors[best, 1]):.0f}° "
            "from the hand, so they are a goal, or for another frame or point than its pose."
        )
    return float(_DELAYS[best])


def _is_same_path(hand: Array, sent: Array) -> bool:
    """Whether positions (T, 3) are the hand's, seen from elsewhere, rather than steps or speeds."""
    hand, sent = hand - hand.mean(axis=0), sent - sent.mean(axis=0)
    rest = sent - hand @ np.linalg.lstsq(hand, sent, rcond=None)[0]
    return bool(norm(rest.ravel()) < norm(sent.ravel()) / 3)
