"""Judging a model before a robot moves: how well do the other demos predict each one?"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from tapas.arrays import spread
from tapas.config import DEFAULT, Config
from tapas.demos.demo import Demo
from tapas.demos.gripper_state import read_gripper, read_openings, switches
from tapas.errors import TapasWarning
from tapas.geometry import pose
from tapas.interface import Path
from tapas.learning import fit

_FEWEST_DEMOS = 3
_MOST_FOLDS = 5
_MOST_LEFT_IN = 30


@dataclass(frozen=True)
class EventError:
    """How far the plan is from a held-out demo at one event, such as "1 close" or "end"."""

    demo: str
    event: str
    millimetres: float
    degrees: float


@dataclass(frozen=True)
class LeaveOneOut:
    """The errors at every gripper event and at the end, and the demos that couldn't be compared."""

    errors: tuple[EventError, ...]
    skipped: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {"errors": [asdict(e) for e in self.errors], "skipped": list(self.skipped)}

    def __str__(self) -> str:
        if not self.errors and not self.skipped:
            return f"Leave-one-out errors need at least {_FEWEST_DEMOS} demos."
        lines = ["Leave-one-out errors, median (worst):"]
        for event in dict.fromkeys(error.event for error in self.errors):
            own = [error for error in self.errors if error.event == event]
            mm, degrees = [e.millimetres for e in own], [e.degrees for e in own]
            lines.append(
                f"  {event:9} {np.median(mm):6.1f} mm ({max(mm):.1f})"
                f"  {np.median(degrees):5.1f} degrees ({max(degrees):.1f})"
            )
        if self.skipped:
            lines.append(
                f"  Not compared, as their gripper events differ: {', '.join(self.skipped)}"
            )
        return "\n".join(lines)


def leave_one_out(demos: Sequence[Demo], config: Config = DEFAULT) -> LeaveOneOut:
    """Plan each demo's scene with a model of the others, and compare at the gripper events.

    Of many demos, five are held out in turn and at most thirty others are learned from.
    """
    if len(demos) < _FEWEST_DEMOS:
        return LeaveOneOut(())
    shared = set.intersection(*(set(demo.frames) for demo in demos))
    widths = {name: min(demo.frames[name].shape[-1] for demo in demos) for name in shared}
    errors, skipped = [], []
    for n in spread(len(demos), _MOST_FOLDS):
        held_out, others = _with_frames(demos[n], widths), [*demos[:n], *demos[n + 1 :]]
        left_in = [_with_frames(others[i], widths) for i in spread(len(others), _MOST_LEFT_IN)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", TapasWarning)  # fitting all demos has given them
            model = fit(left_in, config)
        label = held_out.name or f"demo {n}"
        found = _compare(model.plan(held_out.pose[0], held_out.frames_at(0)), held_out, label)
        errors += found
        skipped += [label] * (not found)
    return LeaveOneOut(tuple(errors), tuple(skipped))


def _with_frames(demo: Demo, widths: Mapping[str, int]) -> Demo:
    """The demo with only what all demos know of the frames, as they were at its start."""
    frames = {name: demo.frames_at(0)[name][:width] for name, width in widths.items()}
    symmetries = {name: value for name, value in demo.symmetries.items() if name in widths}
    return replace(demo, frames=frames, symmetries=symmetries)


def _compare(plan: Path, demo: Demo, label: str) -> list[EventError]:
    closed = read_gripper([demo])[0].closed
    planned_closed = read_openings([plan.time], [plan.gripper])[0].closed
    poses = demo.pose if plan.lag is None or demo.command is None else demo.command
    shown, planned = switches(closed), switches(planned_closed)
    if closed[0] != planned_closed[0]:  # a switch in preparation, before the task began
        shown, planned = (shown[1:], planned) if len(shown) > len(planned) else (shown, planned[1:])
    if len(shown) != len(planned) or closed[-1] != planned_closed[-1]:
        return []
    events = [f"{e + 1} {'close' if closed[s] else 'open'}" for e, s in enumerate(shown)] + ["end"]
    metres, radians = pose.distance(plan.pose[np.r_[planned, -1]], poses[np.r_[shown, -1]])
    return [
        EventError(label, event, 1000 * float(m), float(np.degrees(r)))
        for event, m, r in zip(events, metres, radians, strict=True)
    ]
