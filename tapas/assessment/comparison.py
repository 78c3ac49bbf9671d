"""How far a plan is from a demo: at each gripper event, and at worst on the way there."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tapas.arrays import (
    Array,
    Indices,
    Mask,
    interpolate_rows,
    norm,
    outer,
    running_total,
    transpose,
)
from tapas.assessment.equivalents import Objects, nearest_equivalents
from tapas.demos.gripper_state import switches
from tapas.geometry import pose, quaternion
from tapas.skills.scatter import SAME
from tapas.skills.segmentation.warping import warp
from tapas.skills.trajectory import LEVER

_POINTS = 40
"""On the way to each event, evenly spaced."""
_AROUND = np.linspace(-1, 1, 41)
"""Steps from where the warping puts a point. Its true partner lies between two others."""


@dataclass(frozen=True, eq=False)
class Motion:
    """Poses (T, 7), and whether the gripper is closed (T,)."""

    poses: Array
    closed: Mask

    def keys(self, is_closed: bool) -> Indices:
        """The first sample, each gripper event and the last, if the task begins as `is_closed`.

        A first switch into that state is preparation, and no event.
        """
        events = switches(self.closed)[int(self.closed[0] != is_closed) :]
        return np.r_[0, events, len(self.closed) - 1]


@dataclass(frozen=True, eq=False)
class Comparison:
    """A plan against a demo, at E `events` such as "1 close" or "end".

    Attributes:
        at_events, on_the_way: (E, 2), in metres and radians.
        mismatch: metres, to tell which of several plans is most like the demo.
    """

    events: list[str]
    at_events: Array
    on_the_way: Array
    mismatch: float


def compare(plan: Motion, demo: Motion, objects: Objects) -> Comparison | None:
    """None if their gripper events are not the same."""
    is_closed = bool(min(demo, plan, key=lambda own: len(switches(own.closed))).closed[0])
    shown, planned = demo.keys(is_closed), plan.keys(is_closed)
    if len(shown) != len(planned) or demo.closed[-1] != plan.closed[-1]:
        return None
    closed = np.r_[is_closed, demo.closed[shown[1:]]]
    keys = nearest_equivalents(demo.poses[shown], plan.poses[planned], closed, objects)
    shifts = keys[:, :3] - demo.poses[shown, :3]
    turns = quaternion.multiply(quaternion.conjugate(demo.poses[shown, 3:]), keys[:, 3:])
    # Where the equivalents of two keys take different turns, the hand may make up for it between.
    free = quaternion.difference(turns[:-1], turns[1:])
    ways = np.empty((2, len(free), _POINTS, 12))
    for e, ((a, b), (c, d)) in enumerate(zip(pairwise(planned), pairwise(shown), strict=True)):
        turned = pose.compose(demo.poses[c : d + 1], pose.join(np.zeros(3), turns[e]))
        ways[:, e] = _points(plan.poses[a : b + 1], free[e]), _points(turned, free[e])
        ways[1, e, :, :3] += np.linspace(shifts[e], shifts[e + 1], _POINTS)
    at_events = np.column_stack(pose.distance(plan.poses[planned], keys))[1:]
    on_the_way = _largest_gaps(ways)
    # A turn that had to be allowed for counts a little, so that it can't serve to hide an error.
    mismatch = ((at_events + on_the_way) @ [1, LEVER]).sum() + SAME * norm(free).sum() / np.pi
    names = [f"{e + 1} {'close' if shut else 'open'}" for e, shut in enumerate(closed[1:-1])]
    return Comparison([*names, "end"], at_events, on_the_way, float(mismatch))


def _points(poses: Array, free: Array) -> Array:
    """A path as even points (P, 12). The last nine values are 2 `LEVER` sin(angle / 2) apart.

    Turns about the vector `free` (3,) in the hand's axes don't count, unless that is zero.
    """
    kept = outer(free / norm(free)) if norm(free) > 1e-6 else np.eye(3) / np.sqrt(2)
    rotations = LEVER * quaternion.to_matrix(poses[:, 3:]) @ kept
    points = np.column_stack([poses[:, :3], rotations.reshape(-1, 9)])
    points = points[np.r_[0, : len(points)]]  # An event can come with the last sample.
    length = running_total(norm(np.diff(points, axis=0)) + 1e-9)
    return interpolate_rows(np.linspace(0, length[-1], _POINTS), length, points)


def _largest_gaps(ways: Array) -> Array:
    """Metres and radians (E, 2) between E pairs of paths (2, E, P, 12), whatever their pace.

    Points are paired in their order, so a stroke or a round too many shows.
    """
    own, other = np.concatenate(ways), np.concatenate(ways[::-1])
    squares = norm(own)[:, :, None] ** 2 + norm(other)[:, None] ** 2 - 2 * own @ transpose(other)
    columns = warp(squares, 0.0)[..., None] + _AROUND
    partners = [
        interpolate_rows(c, np.arange(_POINTS), o) for c, o in zip(columns, other, strict=True)
    ]
    gaps = np.stack(partners) - own[:, :, None]
    gaps = np.take_along_axis(gaps, norm(gaps).argmin(axis=2)[..., None, None], axis=2)
    sizes = np.stack([norm(gaps[..., :3]), norm(gaps[..., 3:])], axis=-1)
    metres, chords = sizes.reshape(2, -1, _POINTS, 2).max(axis=(0, 2)).T
    return np.column_stack([metres, 2 * np.arcsin(np.minimum(chords / (2 * LEVER), 1))])
