"""The gaps of all pairs along a path, and how the joints change them."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, Indices, norm, running_total, transpose
from tapas.robot.chain import Chain
from tapas.robot.pairs import Pair
from tapas.robot.parts import Part


@dataclass(frozen=True, eq=False)
class Gaps:
    """R places at which a pair is close.

    Attributes:
        rows: (R,), in which of the given configurations.
        pairs: (R,), which pair.
        spare: (R,), metres before the two collide.
        lacking: (R,), metres that are missing from the wanted gap.
        gradient: (R, n), of the gap in the joint positions.
    """

    rows: Indices
    pairs: Indices
    spare: Array
    lacking: Array
    gradient: Array


def find_gaps(
    chain: Chain, pairs: Sequence[Pair], links: Array, steps: Indices, sight: float | None
) -> Gaps:
    """The pairs within `sight` metres of their wanted gap, or with None, those that collide.

    `links` (C, n + 2, 4, 4) are configurations for these `steps` (C,) of the path. A pair that is d
    apart isn't looked at again until its parts have moved by d (conservative advancement).
    """
    found, centres = [], {}
    for part in {own for p in pairs for own in (p.part, p.other) if isinstance(own, Part)}:
        centres[part] = links[:, part.link, :3] @ (part.placement @ np.append(part.ball[0], 1))
    for index, pair in enumerate(pairs):
        part, other = pair.part, pair.other
        if isinstance(other, Part):
            base, apart = other.link, norm(centres[part] - centres[other]) - other.ball[1]
        else:
            base, apart = 0, other.distance(centres[part])
        far = pair.least[steps] if sight is None else pair.wanted[steps] + sight
        rows = np.flatnonzero(apart - part.ball[1] < far)
        if not len(rows):
            continue
        frames = links[rows, base]
        placed = _inverse(frames) @ links[rows, part.link] @ part.placement
        if not isinstance(other, Part):
            near = other.least_gaps(part, placed) < far[rows]
            if not near.any():
                continue
            rows, frames, placed = rows[near], frames[near], placed[near]
        moved, farthest, k = _movement(part, placed).tolist(), float(far[rows].max()), 0
        while k < len(rows):
            metres, direction, point = pair.gap(placed[k])
            if metres < far[row := rows[k]]:
                gaps = metres - pair.least[steps[row]], pair.wanted[steps[row]] - metres
                world = frames[k, :3, :3] @ direction, frames[k, :3, :3] @ point + frames[k, :3, 3]
                found.append([row, index, base, part.link, *gaps, *world[0], *world[1]])
            k = max(bisect_left(moved, moved[k] + metres - farthest), k + 1)
    table = np.reshape(found, (-1, 12))
    rows, which, bases, tips = table[:, :4].T.astype(int)
    joints = np.arange(len(chain.axes))
    between = (bases[:, None] <= joints) & (joints < tips[:, None])
    gradient = (table[:, None, 6:9] @ chain.jacobian(links[rows], table[:, 9:])[:, :3])[:, 0]
    return Gaps(rows, which, table[:, 4], table[:, 5], gradient * between)


def _inverse(frames: Array) -> Array:
    inverse = frames.copy()
    inverse[:, :3, :3] = transpose(frames[:, :3, :3])
    inverse[:, :3, 3:] = -inverse[:, :3, :3] @ frames[:, :3, 3:]
    return inverse


def _movement(part: Part, placed: Array) -> Array:
    """The most metres (C,) that any point of a part has travelled through the frames `placed`."""
    change, (centre, radius) = placed[1:, :3] - placed[:-1, :3], part.ball
    turn = norm(change[..., :3].reshape(-1, 9)) / np.sqrt(2)
    return running_total(norm(change @ np.append(centre, 1)) + radius * turn)
