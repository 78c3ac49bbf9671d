"""What the hand has to do with each object. That decides which objects matter, and where."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tapas.arrays import Array, norm
from tapas.demos.demo import Demo
from tapas.demos.gripper_state import SHUT, read_gripper
from tapas.vision.discovery.bodies import VISITED, Body

TOUCHING = 0.06
"""Metres from the tool centre point within which the fingers may touch a surface."""
SAME_SPOT = 0.015
"""Metres of scatter, within which the demos take hold of one spot."""
_CLOSING = 1.0
"""The most seconds that fingers take to close."""
_OVER = 0.03
"""Metres beside an object within which the hand counts as above it."""


@dataclass(frozen=True, eq=False)
class Handling:
    """The hand in one demo.

    Attributes:
        start: (3,).
        path: (T, 3), once it has left that.
        grasps: (G, 3), where the fingers closed, unless they are known to have been empty.
        releases: (G, 3), where each of those ended.
        lifts: (G,), whether the hand leaves each grasp upwards.
        opens: (G,), whether it lets go, or the demo ends first.
        is_measured: whether a width says that they held something.
    """

    start: Array
    path: Array
    grasps: Array
    releases: Array
    lifts: list[bool]
    opens: list[bool]
    is_measured: bool


def handlings_of(demos: Sequence[Demo]) -> list[Handling]:
    """One for each demo."""
    found = []
    for demo, signal in zip(demos, read_gripper(demos), strict=True):
        path, closed = demo.pose[:, :3], np.r_[signal.closed, False]
        firsts = (np.flatnonzero(closed[1:] & ~closed[:-1]) + 1).tolist()
        spans = [(first, first + int(closed[first:].argmin()) - 1) for first in firsts]
        if demo.width is not None:
            spans = [(a, b) for a, b in spans if np.median(demo.width[a : b + 1]) > SHUT]
        spans = [(_arrival(demo, first, last), last) for first, last in spans]
        grasps, releases = path[np.array(spans, dtype=int).reshape(-1, 2).T]
        away = norm(path - path[0])
        left = int((away >= min(VISITED, away.max() / 2)).argmax())
        lifts = [_rises(path[first : last + 1]) for first, last in spans]
        opens, is_measured = [last < len(path) - 1 for _, last in spans], demo.width is not None
        found.append(Handling(path[0], path[left:], grasps, releases, lifts, opens, is_measured))
    return found


def _arrival(demo: Demo, first: int, last: int) -> int:
    """Fingers that begin to close on the way take hold at the hand's next stop or turn."""
    end = min(int(np.searchsorted(demo.time, demo.time[first] + _CLOSING)), (first + last) // 2)
    steps = norm(np.diff(demo.pose[first : end + 1, :3], axis=0))
    return first + (int(steps.argmin()) if len(steps) else 0)


def _rises(path: Array) -> bool:
    ways = path - path[0]
    return bool(ways[(norm(ways) > TOUCHING).argmax(), 2] > TOUCHING / 2)


def scatter(points: ArrayLike) -> float:
    """The root mean square distance of points (N, D) from their mean."""
    return float(np.sqrt(np.asarray(points).var(axis=0).sum()))


def closest_approach(body: Body, handlings: Sequence[Handling]) -> float:
    """Metres between the hand and the object as it first stood, in a middling demo."""
    return float(np.median([gaps(body, n, handlings[n].path).min() for n in body.placements]))


def gaps(body: Body, n: int, points: Array) -> Array:
    """Metres (M,) from world points (M, 3) to the object as it first stood in demo `n`."""
    return body.cloud.distance_to(body.placements[n].to_object(points))


def grasped(bodies: Sequence[Body], n: int, point: Array) -> int | None:
    """The index of the object that fingers at a point (3,) close on in demo `n`."""
    near = {b: gaps(body, n, point) for b, body in enumerate(bodies) if n in body.placements}
    return min((b for b in near if near[b] < TOUCHING), key=near.__getitem__, default=None)


def holds(bodies: Sequence[Body], handlings: Sequence[Handling]) -> dict[int, dict[int, int]]:
    """For each object that most demos take hold of, the index of that grasp in each of them."""
    firsts: dict[int, dict[int, int]] = {}
    for n, handling in enumerate(handlings):
        for g, point in enumerate(handling.grasps):
            if (b := grasped(bodies, n, point)) is not None:
                firsts.setdefault(b, {}).setdefault(n, g)
    return {b: own for b, own in firsts.items() if 2 * len(own) > len(bodies[b].placements)}


def grasp_spot(body: Body, grasps: dict[int, int], handlings: Sequence[Handling]) -> Array:
    """The point (3,) of the object that all demos hold, or its origin if that serves as well."""
    held = np.array(
        [body.placements[n].to_object(handlings[n].grasps[g]) for n, g in grasps.items()]
    )
    spot = held.mean(axis=0)
    if len(held) < 2 or scatter(held[:, :2]) > SAME_SPOT or norm(spot[:2]) < 2 * SAME_SPOT:
        return np.zeros(3)
    return body.cloud.points[body.cloud.tree.query(spot)[1]]


def destination(
    bodies: Sequence[Body], carried: int, grasps: dict[int, int], handlings: Sequence[Handling]
) -> int | None:
    """The index of the object above which most demos let go of the one `carried`."""
    votes = np.zeros(len(bodies))
    for n, g in grasps.items():
        for b, body in enumerate(bodies):
            if b != carried and n in body.placements:
                offsets = body.cloud.points - body.placements[n].to_object(handlings[n].releases[g])
                votes[b] += norm(offsets[:, :2]).min() < _OVER
    return int(votes.argmax()) if 2 * votes.max() > len(grasps) else None
