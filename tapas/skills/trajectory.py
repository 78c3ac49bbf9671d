"""A demo reduced to what segmentation needs: an even rate, gripper events, a path length."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tapas.arrays import Array, Indices, Mask, interpolate_rows, norm, running_total
from tapas.demos.demo import Demo
from tapas.demos.gripper_state import GripperSignal, read_gripper, switches
from tapas.errors import warn
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD

LEVER = 0.1
"""Metres per radian, about the size of a hand: how turning compares with travelling."""
REACH = 0.15
"""Metres from an object's origin within which the hand can be working on it."""
AT_REST = 0.0005
"""Metres of path around a pose within which the hand counts as resting there."""
STANDSTILL = 0.25
"""Seconds at one pose from which the hand stands still. It needs less to merely turn back."""

_FEWEST_SAMPLES = 60
_SMOOTHING = np.array([1.0, 4.0, 6.0, 4.0, 1.0]) / 16
_CREEP = 1e-6
"""Metres per second that even a resting hand is credited with, so that length always grows."""


def embed(poses: Array) -> Array:
    """A path (..., T, 7) as points whose distances measure travel and turning together."""
    return pose.join(poses[..., :3], 2 * LEVER * quaternion.make_continuous(poses[..., 3:]))


def unembed(points: Array) -> Array:
    """The poses nearest to embedded points."""
    return pose.join(points[..., :3], quaternion.normalize(points[..., 3:]))


def path_length(poses: Array) -> Array:
    """Metres of travel and turning (..., T) up to each pose of a path (..., T, 7)."""
    return running_total(norm(np.diff(embed(poses), axis=-2)).T).T


def distance_to_line(points: Array, begin: Array, end: Array) -> Array:
    """Metres (...) from `points` (..., 3) to the straight line from `begin` to `end` (..., 3)."""
    offsets, line = points - begin, end - begin
    along = (offsets * line).sum(axis=-1) / (norm(line) ** 2 + 1e-12)
    return norm(offsets - along.clip(0, 1)[..., None] * line)


def detour(poses: Array) -> float:
    """Metres by which a path (T, 7) is longer than the line between its ends. Turning counts."""
    metres, radians = pose.distance(poses[:-1], poses[1:])
    return float(metres.sum() - norm(poses[-1, :3] - poses[0, :3]) + LEVER * radians.sum())


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One demo at an even rate.

    Attributes:
        demo: where it came from.
        index: its place in the user's list.
        time: (T,), on the demo's clock.
        points: (T, 7), the embedded poses: the commanded ones, if all demos have them.
        closed: (T,), whether the gripper is closed.
        opening: (T,), its command.
        lead: (T, 6), the travel and turning from the arm to `points`. None if those are measured.
        pauses: whether the hand waits for the gripper at each event, once that is known.
        was_cut: an attempt has been cut out of it.
    """

    demo: Demo
    index: int
    time: Array
    points: Array
    closed: Mask
    opening: Array
    lead: Array | None
    pauses: tuple[bool, ...] = ()
    was_cut: bool = False

    def rows(self, kept: Indices) -> "Trajectory":
        """Only some of the samples."""
        lead = None if self.lead is None else self.lead[kept]
        columns = {key: getattr(self, key)[kept] for key in ("time", "points", "closed", "opening")}
        return replace(self, lead=lead, **columns)

    def with_events_at(self, samples: Indices) -> "Trajectory":
        """The same motion, with the gripper's signal stretched so that it switches at `samples`."""
        steps = np.arange(len(self.time))
        stretch = np.searchsorted(samples, steps, side="right")
        old, new = np.r_[0, self.events, len(steps)], np.r_[0, samples, len(steps)]
        source = np.minimum(np.interp(steps, new, old).astype(int), old[stretch + 1] - 1)
        return replace(self, closed=self.closed[source], opening=self.opening[source])

    def with_frames(self, frames: Mapping[str, Array]) -> "Trajectory":
        """The same motion, with other readings of some frames."""
        return replace(self, demo=replace(self.demo, frames={**self.demo.frames, **frames}))

    def set_aside(self, reason: str) -> None:
        """Tell the user that this demo is not learned from."""
        warn(f"Set aside {self.label}: {reason}.")

    @property
    def label(self) -> str:
        """What a warning calls this demo."""
        return f"demo {self.index}" + (f" ({self.demo.name})" if self.demo.name else "")

    @cached_property
    def period(self) -> float:
        """Seconds between samples."""
        steps = np.diff(self.time)
        return float(np.median(steps[steps > 0]))

    @cached_property
    def events(self) -> Indices:
        """The samples at which the gripper has just switched."""
        return switches(self.closed)

    @cached_property
    def smooth(self) -> Array:
        """`points` with less noise and rounder corners."""
        padded = self.points[np.clip(np.arange(-2, len(self.time) + 2), 0, len(self.time) - 1)]
        return np.lib.stride_tricks.sliding_window_view(padded, 5, axis=0) @ _SMOOTHING

    @cached_property
    def length(self) -> Array:
        """Metres of path (T,) so far, without what sensor noise alone would add."""
        # Motion barely shows in fourth differences. White noise shows 26 times as much there as
        # in a smoothed step, so this is about twice the step that noise causes.
        noise = np.median(norm(np.diff(self.points, 4, axis=0))) / 13
        squared = norm(np.diff(self.smooth, axis=0)) ** 2
        steps = np.sqrt(np.maximum(squared - noise**2, 0))
        return running_total(steps + _CREEP * self.period)

    @cached_property
    def speed(self) -> Array:
        """Metres of path per second (T,)."""
        return np.round(np.gradient(self.length) / self.period, 9)

    @cached_property
    def stops(self) -> Indices:
        """The samples at which the hand is no faster than just before and after."""
        padded = np.pad(self.speed, 1, mode="edge")
        return np.flatnonzero(self.speed <= np.minimum(padded[:-2], padded[2:]))

    def points_at(self, lengths: Array) -> Array:
        """The embedded poses (..., 7) at these path lengths (...)."""
        return interpolate_rows(lengths, self.length, self.points)

    def slowest_sample(self, first: int, last: int) -> int:
        """The slowest sample from `first` to `last`. Of equally slow ones, the middle one."""
        speed = self.speed[first : last + 1]
        slowest = np.flatnonzero(speed <= speed.min() + 1e-6)
        return first + int(slowest[len(slowest) // 2])

    def rest_around(self, sample: int) -> tuple[float, float]:
        """The fractional samples at which the hand arrives at, and leaves, a sample's pose."""
        around = self.length[sample] + np.array([-AT_REST, AT_REST])
        arrival, departure = np.interp(around, self.length, np.arange(len(self.time)))
        return float(arrival), float(departure)

    def resting_point(self, sample: int) -> Array:
        """The embedded pose at a sample, averaged over the middle of any rest there."""
        arrival, departure = self.rest_around(sample)
        margin = (departure - arrival) / 4
        first, last = int(np.ceil(arrival + margin)), int(departure - margin)
        return self.points[first : last + 1].mean(axis=0) if last > first else self.points[sample]


def trajectories_of(demos: Sequence[Demo]) -> list[Trajectory]:
    """Each demo at the control rate, or finer for a very short one, but never resampled upwards."""
    commanded = all(demo.command is not None for demo in demos)
    return [
        _resampled(demo, index, gripper, demo.command if commanded else None)
        for index, (demo, gripper) in enumerate(zip(demos, read_gripper(demos), strict=True))
    ]


def _resampled(demo: Demo, index: int, gripper: GripperSignal, command: Array | None) -> Trajectory:
    time, points = demo.time - demo.time[0], embed(demo.pose if command is None else command)
    native = float(np.median(np.diff(time)))
    period = max(native, min(CONTROL_PERIOD, demo.duration / _FEWEST_SAMPLES))
    grid = np.linspace(0, demo.duration, max(round(demo.duration / period), 4) + 1)
    latest = np.searchsorted(time, grid + 1e-3 * native, side="right") - 1
    lead = None
    if command is not None:
        travel, turn = pose.offsets(demo.pose[latest], command[latest])
        lead = np.c_[travel, LEVER * turn]
    group = int(period / native + 1e-3)
    if group > 1:
        time, points = _averaged(time[:, None], group)[:, 0], _averaged(points, group)
    points = interpolate_rows(grid, time, points)
    closed, opening = gripper.closed[latest], gripper.command[latest]
    return Trajectory(demo, index, demo.time[0] + grid, points, closed, opening, lead)


def poses_at(tracks: Sequence[Trajectory], samples: Indices) -> Array:
    """The poses (N, B, 7) at each track's own samples (N, B)."""
    return unembed(np.stack([t.points[row] for t, row in zip(tracks, samples, strict=True)]))


def _averaged(rows: Array, group: int) -> Array:
    """Means of consecutive groups, between the first and last rows as they are."""
    inner = rows[1:-1]
    means = inner[: len(inner) // group * group].reshape(-1, group, rows.shape[1]).mean(axis=1)
    return np.concatenate([rows[:1], means, rows[-1:]])
