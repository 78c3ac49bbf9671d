"""What a gripper was told, and when it held something: one rule for commands and for widths.

Fingers close in stages: they pre-shape on the way, grasp, and may squeeze later. An object gives
way only a little, so the grasp is the last stage that narrows them by more than that. It lasts
until they open past the width at which they met the object.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from tapas.arrays import Array, Indices, Mask
from tapas.demos.demo import Demo
from tapas.demos.finger_moves import GIVE, LEAST_MOVE, REST, Legs, denoised, find_moves

SHUT, WIDEST_HAND = 0.005, 0.2
"""Metres between fingers that touch, and between those of the largest parallel grippers."""

_HALF = 0.5
"""A hand that is either open or closed switches here."""
_SAME_OPENING = 0.05
"""Metres within which fingers come to the widest opening that they are sent to."""


@dataclass(frozen=True, eq=False)
class GripperSignal:
    """One demo's gripper.

    Attributes:
        command: (T,), the opening in [0, 1] that a policy should send to do the same.
        closed: (T,), which switches at the grasps and releases.
        measured: the command was inferred from a measured width, so its timing may lag.
    """

    command: Array
    closed: Mask
    measured: bool


def read_gripper(demos: Sequence[Demo]) -> list[GripperSignal]:
    """Each demo's gripper. The demos share their hand, and so its full opening.

    Beside a `width`, `gripper` is the command. On its own, it is a command if it jumps between
    levels, and a measured width if it ramps or is in metres.
    """
    widths = {
        n: denoised(d.time, d.width)[0]
        for n, d in enumerate(demos)
        if d.width is not None and is_command(d)
    }
    full = max([SHUT, *(width.max() for width in widths.values())])
    signals = {n: _from_command(demos[n].time, demos[n].gripper, widths[n] / full) for n in widths}
    unlabelled = in_metres([demo.gripper for demo in demos if demo.width is None])
    are_metres = {
        n: demo.width is not None or (unlabelled and not _is_left_out(demo.gripper))
        for n, demo in enumerate(demos)
        if n not in widths
    }
    for metres in set(are_metres.values()):
        rows = [n for n, own in are_metres.items() if own == metres]
        times, openings = [demos[n].time for n in rows], [demos[n].gripper for n in rows]
        signals.update(zip(rows, read_openings(times, openings, metres), strict=True))
    return [signals[n] for n in range(len(demos))]


def is_command(demo: Demo) -> bool:
    """Whether a demo's `gripper` is known to be the command in [0, 1]: it has a width beside it,
    and is not itself in metres, as it is if both reach about the same value."""
    if demo.width is None:
        return False
    top = _top(demo.gripper)
    return not (SHUT < top < _HALF and abs(top - _top(demo.width)) < _SAME_OPENING)


def in_metres(openings: Sequence[Array]) -> bool:
    """Whether signals (T,) make more sense as widths than as a hand that never opens."""
    tops = [_top(opening) for opening in openings if not _is_left_out(opening)]
    return SHUT < max(tops, default=0.0) < WIDEST_HAND


def _top(signal: Array) -> float:
    """The highest value that is not a glitch's."""
    return float(np.quantile(signal, 0.99, method="higher"))


def _is_left_out(opening: Array) -> bool:
    """A demo without a gripper is always open, whatever the others count in."""
    return bool(opening.min() == 1)


def read_openings(
    times: Sequence[Array], openings: Sequence[Array], are_widths: bool = False
) -> list[GripperSignal]:
    """Read signals (T,) in [0, 1]. If they `are_widths`, the widest of all is fully open."""
    cleaned = [denoised(time, opening) for time, opening in zip(times, openings, strict=True)]
    widest = max([SHUT, *(float(smooth.max()) for smooth, _ in cleaned)])
    full = widest if are_widths else 1.0
    levels = [smooth / full for smooth, _ in cleaned]
    legs = [find_moves(t, s / full, n / full) for t, (s, n) in zip(times, cleaned, strict=True)]
    measured = [are_widths or (bool(found) and not _jumps(found)) for found in legs]
    return [
        _from_width(time, level, found, widest / full)
        # Fingers that never move are read like those of the other demos.
        if ramps or (not found and any(measured))
        else _from_jumps(opening, level, found)
        for time, opening, level, found, ramps in zip(
            times, openings, levels, legs, measured, strict=True
        )
    ]


def switches(state: Mask) -> Indices:
    """The samples at which a state has just changed."""
    return np.flatnonzero(state[1:] != state[:-1]) + 1


def _jumps(legs: Legs) -> bool:
    """Whether most of the travel is in jumps. Real fingers make a small step in one sample too."""
    moves = [(abs(move.after - move.before), move.jump) for leg in legs for move in leg]
    return sum(size if jump and size > GIVE else -size for size, jump in moves) > 0


def _from_width(time: Array, width: Array, legs: Legs, widest: float) -> GripperSignal:
    """Command 0 around an object, since its own width would hold nothing."""
    moves = [move for leg in legs for move in leg]
    levels = [moves[0].before if moves else float(np.median(width)), *(m.after for m in moves)]
    holding = not moves[0].closes if moves else levels[0] < widest - GIVE
    if moves and holding and time[moves[0].start - 1] - time[0] < REST:
        holding, levels[0] = False, levels[1]  # Fingers that open at once are only getting ready.
    if width[-1] - np.interp(time[-1] - REST, time, width) > LEAST_MOVE:
        levels[-1] = widest  # The recording ends before they have opened.
    closed = _closed(len(width), legs, levels[0] if holding else None)
    rests = np.repeat(levels, np.diff([0, *(move.start for move in moves), len(width)]))
    command = np.where(rests > 1 - LEAST_MOVE, 1.0, np.maximum(rests, 0.0))
    return GripperSignal(np.where(closed, 0.0, command), closed, True)


def _from_jumps(command: Array, level: Array, legs: Legs) -> GripperSignal:
    held = level[0] if _begins_closed(level, legs) else None
    return GripperSignal(command, _closed(len(command), legs, held), False)


def _from_command(time: Array, command: Array, width: Array) -> GripperSignal:
    """The command says when a stage begins, and the width what it did to the fingers."""
    level, noise = denoised(time, command)
    told = find_moves(time, level, noise)
    starts = [move.start for leg in told for move in leg]
    ends = dict(pairwise([0, *starts, len(width)]))
    legs = [
        [replace(m, before=width[m.start - 1], after=width[ends[m.start] - 1]) for m in leg]
        for leg in told
    ]
    # A command above half open only grips if something keeps the fingers from following it.
    slack = {
        done.start
        for asked, done in zip(chain(*told), chain(*legs), strict=True)
        if asked.after >= _HALF
        if done.after < asked.after + LEAST_MOVE or done.after > 1 - LEAST_MOVE
    }
    held = width[ends[0] - 1] if _begins_closed(level, legs) else None
    return GripperSignal(command, _closed(len(command), legs, held, slack), False)


def _begins_closed(command: Array, legs: Legs) -> bool:
    """A low command holds something, unless the fingers then turn out to have room to close."""
    has_room = bool(legs) and any(m.closes and m.before - m.after > GIVE for m in legs[0])
    return bool(command[0] < _HALF) and not has_room


def _closed(length: int, legs: Legs, held: float | None, slack: Container[int] = ()) -> Mask:
    """Follow the fingers from leg to leg.

    Args:
        held: the width of what they hold at first, or None if they are open.
        slack: the starts of the movements after which they are known to grip nothing.
    """
    closed = np.full(length, held is not None)
    free = None if held is None else held + LEAST_MOVE
    for leg in legs:
        if free is None:
            if gripping := [move for move in leg if move.closes and move.start not in slack]:
                grasp = max(gripping, key=lambda m: (min(m.before - m.after, GIVE), m.start))
                closed[grasp.start :] = True
                free = grasp.after + float(np.clip((grasp.before - grasp.after) / 2, 0, LEAST_MOVE))
        elif loose := [m for m in leg if not m.closes and (m.after > free or m.start in slack)]:
            closed[loose[0].start :] = False
            free = None
    return closed
