"""What must stay apart along a path: the arm and obstacles, its load and those, and its links."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.robot.chain import to_matrix
from tapas.robot.freedom import Freedom, runs
from tapas.robot.kinematics import Robot
from tapas.robot.obstacles import Gap, Obstacle, Table, gap_between
from tapas.robot.parts import Part

CLEARANCE = 0.02
"""Metres to keep from an obstacle where the path is free to."""
_FROM_ITSELF, _POSTURES = 0.005, 40
_GRAZE = 0.003
"""Metres by which fingertips may seem to be in the table, since a plan is no more exact."""
_SET_DOWN = 0.01
"""The same for a load and what it is put on."""
_GRASPED = 0.02
"""Metres from the tool within which the closing fingers take an object."""
_UNKNOWN_LOAD = 0.04
"""The radius of the ball that a closed hand is taken to hold, if no object's shape is given."""
_WRIST = 3
"""The last links, which a load may lie against."""
_PARKED = 0.1
"""Metres from its start within which the hand may be as close to the arm as it is there."""


@dataclass(frozen=True, eq=False)
class Pair:
    """A moving part, and an obstacle or a part nearer to the base.

    Attributes:
        name: what a message calls the other one.
        least: (T,), the gap below which they collide. Minus infinity where that doesn't matter.
        wanted: (T,), the gap to aim for.
    """

    part: Part
    other: Obstacle | Part
    name: str
    least: Array
    wanted: Array

    @property
    def is_with_obstacle(self) -> bool:
        """Or else it is within the arm."""
        return isinstance(self.other, Obstacle)

    def gap(self, placed: Array) -> Gap:
        """The gap, with the part's points at `placed` (4, 4), all in the other one's link."""
        if isinstance(self.other, Part):
            return gap_between(self.part, placed, self.other, self.other.placement)
        return self.other.gap(self.part, placed)


def find_pairs(
    robot: Robot, obstacles: Sequence[Obstacle], freedom: Freedom, start: Array | None
) -> list[Pair]:
    """All pairs for a path that begins at the joint positions `start` (n,), if those are known."""
    everywhere, hand = np.ones(len(freedom.room)), len(robot.joint_names)
    margin = np.minimum(CLEARANCE, freedom.room / 2)
    loads = list(_loads(obstacles, freedom, hand + 1))
    pairs = []
    for index, obstacle in enumerate(obstacles):
        name = obstacle.name or f"obstacle {index} (a {type(obstacle).__name__})"
        is_table = isinstance(obstacle, Table)
        for part in robot.parts if obstacle.role != "carry" else ():
            if 0 < part.link < hand:
                wanted = (_FROM_ITSELF if is_table else CLEARANCE) * everywhere
                pairs.append(Pair(part, obstacle, name, 0 * everywhere, wanted))
            elif part.link and obstacle.role == "avoid":
                least = -(_GRAZE + freedom.lag) * is_table
                pairs.append(Pair(part, obstacle, name, least, least + margin * (not is_table)))
        for load, steps, is_known in loads if obstacle.role == "avoid" else ():
            least = np.full(len(margin), -np.inf)
            least[steps] = _resting_gap(load, obstacle, freedom[steps], is_known)
            if not is_table:  # A cloud may hold both the surface that it rests on, and a wall.
                least[steps] = np.minimum(least[steps] + freedom.room[steps] / 2, 0.0)
            wanted = least + (margin - least.clip(-1) * margin / CLEARANCE) * (not is_table)
            pairs.append(Pair(load, obstacle, name, least, wanted))
    forearm_and_below = [part for part in robot.parts if part.link <= hand - _WRIST]
    for load, steps, is_known in loads:
        least = np.full(len(margin), -np.inf)
        least[steps] = 0.0
        for part in forearm_and_below * is_known:
            pairs.append(Pair(load, part, part.name, least, least + _FROM_ITSELF))
    return [*pairs, *_within_the_arm(robot, freedom, start)]


def _within_the_arm(robot: Robot, freedom: Freedom, start: Array | None) -> Iterator[Pair]:
    """The real arm stands at the start, so an overlap there is only one of convex hulls.

    That excuses links further apart than two joints only while the hand is near its start.
    """
    links, last = None if start is None else robot.chain.links(start), len(robot.joint_names)
    nearness = np.clip(2 - norm(freedom.poses[:, :3] - freedom.poses[0, :3]) / _PARKED, 0, 1)
    for part, other in _own_pairs(robot):
        overlap = 0.0 if links is None else min(_own_gap(part, other, links) - _GRAZE, 0.0)
        least = overlap * np.maximum(nearness, min(part.link, last) - other.link == 2)
        yield Pair(part, other, other.name, least, least + _FROM_ITSELF)


def _loads(
    obstacles: Sequence[Obstacle], freedom: Freedom, link: int
) -> Iterator[tuple[Part, Indices, bool]]:
    """What the hand holds each time it is closed, at which steps, and if its shape is known."""
    moves = {obstacle: np.eye(4) for obstacle in obstacles if obstacle.role == "carry"}
    for first, last in runs(freedom.closed):
        steps, (taken, left) = np.arange(first, last + 1), to_matrix(freedom.poses[[first, last]])
        fingers = Part("", link, np.eye(4), np.zeros((1, 3)))
        gaps = {
            o: gap_between(fingers, taken, o.part, move @ o.part.placement)[0]
            for o, move in moves.items()
        }
        held = min(gaps, key=gaps.__getitem__, default=None)
        if held is None or gaps[held] > _GRASPED:
            yield replace(fingers, name="what the hand holds", radius=_UNKNOWN_LOAD), steps, False
            continue
        in_hand, name = np.linalg.solve(taken, moves[held]), held.name or "what the hand holds"
        moves[held] = left @ in_hand
        placement = in_hand @ held.part.placement
        yield replace(held.part, name=name, link=link, placement=placement), steps, True


def _resting_gap(load: Part, obstacle: Obstacle, freedom: Freedom, is_known: bool) -> float:
    """A load may touch what it is taken from, slid along or put on, but no deeper elsewhere."""
    placed = to_matrix(freedom.poses[freedom.room == 0]) @ load.placement
    near = obstacle.least_gaps(load, placed) < _GRAZE
    gaps = [obstacle.gap(load, frame)[0] for frame in placed[near]]
    least = min([*gaps, np.inf]) - _GRAZE
    if is_known and not isinstance(obstacle, Table):
        least = max(least, min(obstacle.gap(load, placed[0])[0], 0.0) - _SET_DOWN)
    return min(least, 0.0)


@lru_cache(maxsize=8)
def _own_pairs(robot: Robot) -> list[tuple[Part, Part]]:
    """Parts at least two joints apart, but not those of a wrist that only turn about each other.

    Parts whose hulls overlap however the arm stands are left out too.
    """
    postures, last = robot.chain.links(robot.chain.spread(_POSTURES)), len(robot.joint_names)
    pairs = []
    for part, other in itertools.permutations(robot.parts, 2):
        if (joints := min(part.link, last) - other.link) < 2:
            continue
        gaps = [_own_gap(part, other, links) for links in postures[: None if joints == 2 else 8]]
        if max(gaps) > 0 and not (joints == 2 and max(gaps) < 1.5 * min(gaps)):
            pairs.append((part, other))
    return pairs


def _own_gap(part: Part, other: Part, links: Array) -> float:
    frames = [links[own.link] @ own.placement for own in (part, other)]
    return gap_between(part, frames[0], other, frames[1])[0]
