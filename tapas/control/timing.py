"""The skills' paths on one clock: rests, speed limits, and the control rate."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from tapas.arrays import Array, Indices, interpolate_rows, running_total
from tapas.config import ControlConfig, Limits
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD, Path
from tapas.skills.skill import Mode
from tapas.skills.trajectory import path_length

_LONGEST_FINAL_REST = 2.0
SWITCH = 0.25
"""The change of the gripper's command at once from which its fingers need time."""


def rests(modes: Sequence[Mode], gripper: float | None, control: ControlConfig) -> Array:
    """Seconds (S, 2) to rest before and after each skill, given the opening before the first."""
    waits = np.array([mode.waits for mode in modes])
    waits[0, 0] = 0.0
    waits[-1, 1] = min(waits[-1, 1], _LONGEST_FINAL_REST)
    first, last = np.array([mode.path.gripper[[0, -1]] for mode in modes]).T
    changes = np.abs(first - np.r_[first[0] if gripper is None else gripper, last[:-1]])
    # An observed opening may be a width around an object, so only its side of one half counts.
    changes[0] = gripper is not None and (gripper < 0.5) != (first[0] < 0.5)
    pauses = (changes > SWITCH) & np.array([mode.pauses for mode in modes])
    waits[pauses, 0] = np.maximum(waits[pauses, 0], control.gripper_time)
    return waits


def phases(poses: Array) -> Array:
    """The share (T,) of a path's length up to each pose (T, 7). It always increases."""
    length = path_length(poses) + 1e-9 * np.arange(len(poses))
    return length / length[-1]


def slowed_to_limits(path: Path, limits: Limits) -> Path:
    """The demos' pace, except where a new scene would make that too fast."""
    metres, radians = pose.distance(path.pose[:-1], path.pose[1:])
    needed = np.maximum(metres / limits.speed, radians / limits.angular_speed)
    return replace(path, time=running_total(np.maximum(np.diff(path.time), needed)))


def join(paths: Sequence[Path], waits: Array) -> tuple[Path, Indices]:
    """One path at the control rate, and the steps (S, 2) at which each motion begins and ends.

    Motions are stretched to whole steps, so that each end pose is hit exactly.
    """
    places, spans, total, offset = [np.zeros(1)], [], 0, 0
    for path, (before, after) in zip(
        paths, np.rint(waits / CONTROL_PERIOD).astype(int), strict=True
    ):
        steps = max(int(np.ceil(path.time[-1] / CONTROL_PERIOD - 1e-6)), 1)
        times = np.arange(1 - before, steps + after + 1) * (path.time[-1] / steps)
        places.append(offset + np.interp(times, path.time, np.arange(len(path.time))))
        if offset and not before:  # Without a rest, the gripper switches on arrival.
            places[-2][-1] = offset
        spans.append((total + before, total + before + steps))
        total, offset = total + len(times), offset + len(path.time)
    whole, place = _concatenated(paths), np.concatenate(places)
    known = pose.join(whole.pose[:, :3], quaternion.make_continuous(whole.pose[:, 3:]))
    poses = interpolate_rows(place, np.arange(len(known)), known)
    poses[:, 3:] = quaternion.make_continuous(quaternion.normalize(poses[:, 3:]))
    return whole.resampled(CONTROL_PERIOD * np.arange(len(place)), poses, place), np.array(spans)


def _concatenated(paths: Sequence[Path]) -> Path:
    """All rows in turn. Beside commanded poses, measured ones are sent as they are too."""
    if any(path.lag is not None for path in paths):
        paths = [replace(p, lag=np.zeros(len(p.time))) if p.lag is None else p for p in paths]
    columns: list[Any] = [[getattr(path, f.name) for path in paths] for f in fields(Path)]
    rows: list[Any] = [None if any(p is None for p in c) else np.concatenate(c) for c in columns]
    return Path(*rows)
