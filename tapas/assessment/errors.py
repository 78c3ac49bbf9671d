"""The result of a leave-one-out assessment."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import median
from typing import Any

from tapas.skills.trajectory import LEVER

FEWEST_DEMOS = 3


@dataclass(frozen=True)
class EventError:
    """How far the plan is from a held-out demo at one event, or at worst on the way to it.

    Attributes:
        event: such as "1 close" or "end".
        lone: the demo differs here because it goes a way that no other demo showed.
    """

    demo: str
    event: str
    millimetres: float
    degrees: float
    lone: bool = False


@dataclass(frozen=True)
class Part:
    """The `errors` of all held-out demos at one event, or on the way to it."""

    name: str
    errors: tuple[EventError, ...]

    @property
    def millimetres(self) -> float:
        """The median distance."""
        return median(error.millimetres for error in self.errors)

    @property
    def degrees(self) -> float:
        """The median angle."""
        return median(error.degrees for error in self.errors)

    @property
    def farthest(self) -> EventError:
        """The error with the largest distance."""
        return max(self.errors, key=lambda error: error.millimetres)

    @property
    def most_turned(self) -> EventError:
        """The error with the largest angle."""
        return max(self.errors, key=lambda error: error.degrees)

    @property
    def lone(self) -> tuple[str, ...]:
        """The demos that do this part in a way of their own."""
        return tuple(error.demo for error in self.errors if error.lone)


@dataclass(frozen=True)
class LeaveOneOut:
    """How well the other demos predict each one.

    Attributes:
        errors: at every gripper event, and at the end.
        skipped: the demos that were set aside, or whose gripper events differ from the plan's.
        on_the_way: the largest errors on the way to each of those events.
        advice: what the demos leave open, and what to vary in the next one.
    """

    errors: tuple[EventError, ...]
    skipped: tuple[str, ...] = ()
    on_the_way: tuple[EventError, ...] = ()
    advice: tuple[str, ...] = ()

    @property
    def parts(self) -> list[Part]:
        """The way to each event and the event itself, in the order of the task."""
        events = sorted(dict.fromkeys(e.event for e in self.errors), key=lambda name: name == "end")
        return [
            Part(f"{where} {event}", own)
            for event in events
            for where, errors in (("on the way to", self.on_the_way), ("at", self.errors))
            if (own := tuple(error for error in errors if error.event == event))
        ]

    @property
    def worst(self) -> Part | None:
        """The part with the largest medians. An event comes before a way that only leads to it."""
        at_events_first = sorted(self.parts, key=lambda part: part.name)
        return max(at_events_first, key=_size, default=None)

    def as_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {key: list(values) for key, values in asdict(self).items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "LeaveOneOut":
        """The inverse of `as_dict`. The first release stored only `errors` and `skipped`."""
        return cls(
            tuple(EventError(**error) for error in values["errors"]),
            tuple(values["skipped"]),
            tuple(EventError(**error) for error in values.get("on_the_way", ())),
            tuple(values.get("advice", ())),
        )

    def __str__(self) -> str:
        if not self.errors and not self.skipped:
            return f"Leave-one-out errors need at least {FEWEST_DEMOS} demos."
        worst = self.worst
        lines = _table(worst, self.parts) if worst else ["There are no leave-one-out errors."]
        if self.skipped:
            names = ", ".join(self.skipped)
            lines.append(f"  Not compared, as set aside or with other gripper events: {names}")
        if self.advice:
            lines += ["What the demos leave open:", *(f"  {line}" for line in self.advice)]
        return "\n".join(lines)


def _size(part: Part) -> float:
    """Millimetres as they are printed, with turning counted as travel."""
    return round(math.hypot(part.millimetres, 1000 * LEVER * math.radians(part.degrees)), 1)


def _table(worst: Part, parts: Sequence[Part]) -> list[str]:
    lines = [
        f"Leave-one-out error: {worst.millimetres:.1f} mm and {worst.degrees:.1f} degrees "
        f"{worst.name}, the worst part. Median (largest):"
    ]
    for part in parts:
        mm, degrees = f"({part.farthest.millimetres:.1f})", f"({part.most_turned.degrees:.1f})"
        lone = f"a way that no other demo shows: {', '.join(part.lone)}" if part.lone else ""
        lines.append(
            f"  {part.name:22} {part.millimetres:6.1f} mm {mm:7}"
            f" {part.degrees:6.1f} degrees {degrees:7}  {lone}".rstrip()
        )
    return lines
