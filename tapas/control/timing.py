"""The skills' paths on one clock: rests, speed limits, and the control rate."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tapas.arrays import Array, Indices, norm, running_total
from tapas.config import ControlConfig, Limits
from tapas.geometry import quaternion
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
    poses, usual = path.pose, path.time[1:] - path.time[:-1]
    cosine = np.abs(np.einsum("ti,ti->t", poses[1:, 3:], poses[:-1, 3:]))
    turning = np.arccos(np.minimum(cosine, 1.0)) * (2 / limits.angular_speed)
    needed = np.maximum(norm(poses[1:, :3] - poses[:-1, :3]) / limits.speed, turning)
    if path.time[0] == 0 and (needed <= usual).all():
        return path
    return replace(path, time=running_total(np.maximum(usual, needed)))


def join(paths: Sequence[Path], waits: Array) -> tuple[Path, Indices]:
    """One path at the control rate, and the steps (S, 2) at which each motion begins and ends.

    Motions are stretched to whole steps, so that each end pose is hit exactly.
    """
    places, spans, total, offset = [np.zeros(1)], [], 0, 0
    rest_steps = np.rint(waits / CONTROL_PERIOD).astype(int).tolist()
    for path, (before, after) in zip(paths, rest_steps, strict=True):
        seconds, rows = float(path.time[-1]), np.arange(offset, offset + len(path.time))
        steps = max(math.ceil(seconds / CONTROL_PERIOD - 1e-6), 1)
        times = np.arange(1 - before, steps + after + 1) * (seconds / steps)
        places.append(np.interp(times, path.time, rows))
        if offset and not before:  # Without a rest, the gripper switches on arrival.
            places[-2][-1] = offset
        spans.append((total + before, total + before + steps))
        total, offset = total + len(times), offset + len(rows)
    return _at_rows(paths, np.concatenate(places)), np.array(spans)


def _at_rows(paths: Sequence[Path], places: Array) -> Path:
    """One step for each fractional row of all the paths in turn."""
    rows = places.astype(int)
    shares, following = places - rows, np.minimum(rows + 1, sum(len(p.time) for p in paths) - 1)

    def sampled(values: Array) -> Array:
        before = values.take(rows, axis=0)
        change = values.take(following, axis=0) - before
        return before + (change.T * shares).T

    poses = np.concatenate([path.pose for path in paths])
    poses[:, 3:] = quaternion.make_continuous(poses[:, 3:])
    poses = sampled(poses)
    poses[:, 3:] = quaternion.normalize(poses[:, 3:])
    optional: list[list[Any]] = [[p.covariance for p in paths], [p.lead for p in paths]]
    covariance, lead = (
        None if any(part is None for part in parts) else sampled(np.concatenate(parts))
        for parts in optional
    )
    lag = None
    if any(path.lag is not None for path in paths):  # Then measured poses are sent as they are too.
        lag = sampled(np.concatenate([0 * p.time if p.lag is None else p.lag for p in paths]))
    gripper = sampled(np.concatenate([path.gripper for path in paths]))
    time = CONTROL_PERIOD * np.arange(len(places))
    return Path(time, poses, gripper, covariance, lag, lead=lead)
