"""The controller's targets, if the hand is seen to follow them. A wrong one is worse than none."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.demos.columns.column_map import CommandColumns
from tapas.demos.conversion.poses import read_poses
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
    recording: Recording, hand: Array, time: Array, rows: Indices
) -> dict[str, Array | str | None]:
    """`Draft.commands`, for the `rows` of the `hand` (T, 7), which are at `time`."""
    found: dict[str, Array | str | None] = {}
    for name, columns in recording.column_map.commands.items():
        try:
            found[name] = _from_columns(recording, columns, hand, time, rows)
        except FileError as fault:
            found[name] = str(fault) if columns.claim in ("named", "stated") else None
    if recording.targets and "command" not in recording.options.columns:
        try:
            sent = _aligned(recording.targets(hand), hand, is_action=True)[rows]
            _require_tracking(f"{recording.name}: the actions", time, hand[rows], sent, _PRESSING)
            found["actions"] = sent
        except FileError as fault:
            found["actions"] = str(fault)
    return found


def choose(drafts: Sequence[Draft]) -> list[Array | None]:
    """The first candidate that holds in every demo. It is then no frame."""
    offered = list(dict.fromkeys(name for draft in drafts for name in draft.commands))
    for name in offered:
        found = [draft.commands.get(name) for draft in drafts]
        chosen: list[Array | None] = [c for c in found if isinstance(c, np.ndarray)]
        if len(chosen) == len(drafts):
            for draft in drafts:
                draft.frames.pop(name, None)
            return chosen
    results = [result for draft in drafts for result in draft.commands.values()]
    reasons = [result for result in results if isinstance(result, str)]
    if any(isinstance(result, np.ndarray) for result in results):
        reasons += [f"{draft.name} has none." for draft in drafts if not draft.commands]
    if reasons:
        warn(
            f"The commands were left out of all demos. {reasons[0]} To do without them: "
            f"{spell('columns.command', 'none')}."
        )
    return [None] * len(drafts)


def _from_columns(
    recording: Recording, columns: CommandColumns, hand: Array, time: Array, rows: Indices
) -> Array | str | None:
    what = f"{recording.name}: the values of {names(columns.pose.position)}"
    if np.isinf(recording.values(*columns.pose.columns)).any():
        raise FileError(f"{what} or their orientation are not finite.")
    values = read_poses(recording, columns.pose)
    if np.isnan(values).any(axis=1).all():
        raise FileError(f"{what} or their orientation are missing.")
    sent, hand = _aligned(values, hand, columns.is_action)[rows], hand[rows]
    try:
        trusted = columns.claim == "named" or (columns.claim != "frame" and _starts_at(hand, sent))
        bound = _PRESSING if trusted else _SAG
        delay = _require_tracking(what, time, hand, sent, bound)
    except FileError as fault:
        if columns.claim == "action" and _is_same_path(hand[1:, :3], sent[1:, :3]):
            return str(fault)
        raise
    # An object that the hand carries keeps up with it too, but only a target is ahead.
    return None if columns.claim == "frame" and not delay else sent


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
