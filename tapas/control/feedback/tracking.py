"""Filtering a tracker's readings of one object.

An object is either at rest, and then its readings are averaged, or it moves, and then the latest
one counts. The noise is measured from the readings themselves, so an exact tracker isn't delayed.
"""

import math
from collections import deque
from typing import Any

from tapas.control.scalar import IDENTITY, Floats
from tapas.interface import CONTROL_PERIOD
from tapas.validation import QUATERNION_TOLERANCE

BRIEF = round(0.25 / CONTROL_PERIOD)
"""Steps for which a tracker may lag, repeat itself or err without that meaning anything."""
EXACT = 0.0002
"""Metres that no arm resolves."""

_ROUNDING = 1e-6
"""More than single precision changes a pose by, and less than any real tracker's noise."""
_JUMP = 0.03, 0.3
"""Metres and radians between two readings: more than a hand moves in that time."""
_SETTLING = 0.002, 0.02
"""Metres and radians by which an object may settle before it has moved at all."""
_MEMORY = round(10 / CONTROL_PERIOD)
"""The most readings in an average."""
_NOISE_WINDOW = round(1 / CONTROL_PERIOD)
_RECENT = 0.25
"""The weight of a reading in the recent mean, which then has 0.38 of its noise. So a gap of 1.5
times the noise between that and the long mean is four deviations, and a move."""


class Track:
    """One object's pose.

    Attributes:
        reading: the latest sound reading, which may be in doubt. A position has the world's axes.
        is_live: a believed reading has differed from the first. Until then, it may be untracked.
        unseen: steps since the last reading that was believed.
    """

    def __init__(self, first: Any, settles: bool = True) -> None:
        self._raw = self._first = _numbers(first)
        self.is_oriented = len(self._raw) == 7
        self.reading = _as_pose(self._raw) or IDENTITY
        metres, radians = _SETTLING if settles else (0.0, 0.0)
        self._position = _Signal(self.reading[:3], _JUMP[0], metres)
        self._rotation = _Signal(self.reading[3:], _JUMP[1] / 2, radians / 2)
        self.is_live, self.unseen, self._repeats = False, 0, 0
        self._changes, self._unrest, self._since_stall = 0, 0, _MEMORY

    @property
    def pose(self) -> list[float]:
        """The best estimate."""
        length = math.hypot(*self._rotation.value)
        return [*self._position.value, *(q / length for q in self._rotation.value)]

    @property
    def is_moving(self) -> bool:
        """Whether it has just moved by more than the noise."""
        return min(self._position.rested, self._rotation.rested) <= 2 * BRIEF

    @property
    def has_moved(self) -> bool:
        """Whether it has ever moved. Until then, `pose` changes only as its noise averages out."""
        return self._position.has_moved or self._rotation.has_moved

    @property
    def is_repeated(self) -> bool:
        """Whether the reading may be an old one, from a tracker that is slower than the control."""
        return 0 < self._repeats < BRIEF

    @property
    def is_stale(self) -> bool:
        """Whether a tracker that has shown noise has lately been repeating itself.

        Noise is a change after which the object has stayed where it was.
        """
        return self._unrest > 2 * BRIEF and self._since_stall <= 2 * BRIEF

    @property
    def is_lost(self) -> bool:
        """Whether the tracker has no sound reading of it, rather than an old one."""
        return _as_pose(self._raw) is None

    @property
    def has_jumped(self) -> bool:
        """Whether this step confirmed a move that was too sudden for a hand."""
        return self._position.has_jumped or self._rotation.has_jumped

    @property
    def travel(self) -> Floats:
        """From the position that was read before to the latest."""
        before, now = self._position.believed
        return [b - a for a, b in zip(before, now, strict=True)]

    @property
    def uncertainty(self) -> tuple[float, float]:
        """The standard error of `pose`, in metres and radians."""
        return self._position.uncertainty, 2 * self._rotation.uncertainty

    def add(self, given: Any) -> None:
        """Call once a step with whatever the tracker gave. None, NaN or the origin mean lost."""
        raw, position, rotation = _numbers(given), self._position, self._rotation
        self._repeats = self._repeats + 1 if raw == self._raw else 0
        self._since_stall = 0 if self._repeats >= BRIEF else self._since_stall + 1
        self._unrest += self._unrest and not self.has_moved
        if self._repeats > _NOISE_WINDOW and not self.unseen:  # Nothing is left to learn.
            return
        self._raw, self.unseen = raw, self.unseen + 1
        position.has_jumped = rotation.has_jumped = False
        # A noisy tracker never reads the same twice, unless it is slow or has stalled.
        if (reading := _as_pose(raw)) is None or (self._repeats and position.is_noisy):
            return
        change = math.dist(reading, self.reading)
        self._changes += not self._repeats
        self._unrest = self._unrest or int(_ROUNDING < change < _JUMP[0] and not self.has_moved)
        self.reading, is_news = reading, not self.is_repeated
        if len(raw) == 7:
            doubted = rotation.doubts
            rotation.add(_nearer_sign(reading[3:], rotation.believed[1]), is_news)
            if rotation.doubts and not doubted:  # The position of a flipped reading is off too.
                return
        position.add(reading[:3], is_news)
        if not position.doubts:
            is_copy = self._changes < 2 and change < _ROUNDING and not self.has_moved
            self.is_live |= raw != self._first and not (is_copy or rotation.doubts)
            self.unseen = 0


class _Signal:
    """A position or a quaternion. The noise is the root mean square error of one reading."""

    def __init__(self, first: Floats, jump: float, least_move: float) -> None:
        self.value = self._recent = self._latest = first
        self.believed = first, first
        self.rested, self.doubts, self.has_jumped, self.has_moved = _MEMORY, 0, False, False
        self._jump, self._least_move, self._count, self._noise = jump, least_move, 1, 0.0
        self._bends: deque[float] = deque(maxlen=_NOISE_WINDOW)
        self._early = [first]

    @property
    def is_noisy(self) -> bool:
        return self._count > BRIEF and self._noise > EXACT

    @property
    def uncertainty(self) -> float:
        return self._noise / math.sqrt(self._count)

    def add(self, reading: Floats, is_news: bool) -> None:
        before, self._latest, (a, b) = self._latest, reading, self.believed
        self.rested += 1
        jump = self._jump + 3 * self._noise
        if math.dist(reading, b) > jump:
            self.doubts = self.doubts + 1 if math.dist(reading, before) <= jump else 1
            if self.doubts >= BRIEF:
                self.believed, self.doubts, self.has_jumped = (reading, reading), 0, True
                self._move_to(reading)
            return
        self.doubts = 0
        if not is_news:
            return
        # Second differences hardly see smooth motion, and are √6 times white noise.
        self._bends.append(math.dist(reading, _mixed(a, b, 2.0)))
        self.believed = b, reading
        if len(self._bends) < BRIEF:
            self._early.append(reading)
            return
        self._noise = sorted(self._bends)[len(self._bends) // 2] / math.sqrt(6)
        if len(self._bends) == BRIEF and self._noise > EXACT and not self.has_moved:
            self._average_early()
        self._filter(reading)

    def _average_early(self) -> None:
        """Or else the error of the first reading may pass for a move."""
        mean = [sum(column) / len(column) for column in zip(*self._early, strict=True)]
        if all(math.dist(reading, mean) < 3 * self._noise for reading in self._early):
            self.value, self._recent, self._count = mean, mean, len(self._early)

    def _filter(self, reading: Floats) -> None:
        self._recent = _mixed(self._recent, reading, _RECENT)
        if math.dist(self._recent, self.value) > max(1.5 * self._noise, self._least_move):
            self._move_to(reading)
        elif math.dist(reading, self.value) < 3 * self._noise:
            self._count = min(self._count + 1, _MEMORY)
            self.value = _mixed(self.value, reading, 1 / self._count)

    def _move_to(self, reading: Floats) -> None:
        self.value = self._recent = reading
        self.has_moved = True
        self._count, self.rested, self._least_move = 1, 0, min(self._least_move, EXACT)


def _mixed(a: Floats, b: Floats, share: float) -> Floats:
    return [x + share * (y - x) for x, y in zip(a, b, strict=True)]


def _nearer_sign(q: Floats, other: Floats) -> Floats:
    return q if math.dist(q, other) <= math.sqrt(2) else [-x for x in q]


def _numbers(given: Any) -> list[float]:
    try:
        return list(map(float, given.tolist() if hasattr(given, "tolist") else given))
    except (TypeError, ValueError):
        return []


def _as_pose(raw: list[float]) -> list[float] | None:
    if len(raw) not in (3, 7) or not math.isfinite(sum(raw)) or not any(raw[:3]):
        return None
    if len(raw) == 3:
        return [*raw, 1.0, 0.0, 0.0, 0.0]
    length = math.hypot(*raw[3:])
    is_unit = abs(length - 1) <= QUATERNION_TOLERANCE
    return [*raw[:3], *(q / length for q in raw[3:])] if is_unit else None
