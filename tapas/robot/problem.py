"""What a joint path must achieve, and what is wrong with one that doesn't."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.robot.chain import pose_errors
from tapas.robot.clearance import Gaps, find_gaps
from tapas.robot.freedom import Freedom
from tapas.robot.kinematics import Robot
from tapas.robot.pairs import Pair

_LONGEST_STEP = 0.4
"""Radians between two poses. A joint that needs more is swinging through a singularity."""
_SINGULAR = 0.01
"""The dexterity at which an arm has lost a direction: about a degree from a singularity."""
_AT_THE_LIMIT = 0.02
_MILLIMETRE = 0.001
_SIGHT = 0.01
"""Metres beyond its wanted gap from which a pair matters to the next step."""
_LOST = 0.05, 0.6
"""Metres and radians that no bending makes up for."""


class Fault(NamedTuple):
    """Why a path won't do, at which `step`, and how badly, from 0 up."""

    step: int
    cause: str
    size: float


@dataclass(frozen=True, eq=False)
class Posture:
    """The arm along a path: `joints` (T, n), their `links`, and the tool's `errors` (T, 6)."""

    joints: Array
    links: Array
    errors: Array
    gaps: Gaps
    dexterity: Array


@dataclass(frozen=True, eq=False)
class Problem:
    """Follow the poses within their `freedom`, from the joint positions `start` (n,) if given."""

    robot: Robot
    freedom: Freedom
    pairs: Sequence[Pair]
    start: Array | None

    def posture(self, joints: Array) -> Posture:
        """Measure a path (T, n)."""
        chain = self.robot.chain
        links = chain.links(joints)
        gaps = find_gaps(chain, self.pairs, links, np.arange(len(joints)), _SIGHT)
        errors = pose_errors(links, self.freedom.poses)
        return Posture(joints, links, errors, gaps, chain.dexterity(joints))

    def fault(self, posture: Posture) -> Fault | None:
        """The worst thing about a path, if anything is wrong."""
        gaps, freedom = posture.gaps, self.freedom
        sunk = -posture.errors[:, 2] / freedom.sink
        excess = np.maximum(freedom.used(posture.errors).max(axis=1), sunk) - 1
        steps = np.abs(np.diff(posture.joints, axis=0, prepend=posture.joints[:1]))
        jumps = steps.max(axis=1) / _LONGEST_STEP - 1
        # An arm may be parked in a singularity. It only has to leave it.
        has_left = np.maximum.accumulate(posture.dexterity > _SINGULAR) | (self.start is None)
        jumps = np.maximum(jumps, (1 - posture.dexterity / _SINGULAR) * has_left)
        depth = np.zeros(len(excess))
        np.maximum.at(depth, gaps.rows, -gaps.spare / _MILLIMETRE)
        excess[0] *= self.start is None
        sizes = np.maximum([excess, jumps, depth], 0)
        if not sizes.any():
            return None
        # An arm that stretches for a pose out of reach is singular too, but that is no news.
        named = sizes * np.array([[1], [not sizes[0].any()], [1]])
        kind, step = map(int, np.unravel_index(named.argmax(), sizes.shape))
        cause = self._collision(gaps, step) if kind != 1 else None
        if kind == 0 and cause is None:
            cause = self._unreached(posture, step)
        return Fault(
            step, cause or "the arm would be singular or stretched out", float(sizes.sum())
        )

    def is_hopeless(self, posture: Posture) -> bool:
        """Whether, where there is no room, the hand is far from its pose or deep in an obstacle."""
        gaps, freedom = posture.gaps, self.freedom
        metres, radians = norm(posture.errors.reshape(-1, 2, 3)).T
        is_lost = (metres > _LOST[0]) | (radians > _LOST[1])
        hand = [p.is_with_obstacle and p.part.link >= posture.joints.shape[1] for p in self.pairs]
        play = 1 / np.linalg.svd(freedom.whitening[gaps.rows, :3, :3], compute_uv=False)[:, -1]
        is_deep = -gaps.spare > play + metres[gaps.rows] + _LOST[0] / 5
        is_lost[gaps.rows[is_deep & np.array(hand, dtype=bool)[gaps.pairs]]] = True
        return bool((is_lost & (freedom.room == 0))[1:].any())

    def collision(self, joints: Array, steps: Indices) -> Fault | None:
        """The deepest collision of any configurations (C, n) that stand for these `steps` (C,)."""
        chain = self.robot.chain
        gaps = find_gaps(chain, self.pairs, chain.links(joints), steps, None)
        if not len(gaps.rows):
            return None
        row, depth = gaps.rows[gaps.spare.argmin()], -gaps.spare.min()
        return Fault(int(steps[row]), str(self._collision(gaps, row)), depth / _MILLIMETRE)

    def _collision(self, gaps: Gaps, row: int) -> str | None:
        touching = np.flatnonzero((gaps.rows == row) & (gaps.spare < 2 * _MILLIMETRE))
        if not len(touching):
            return None
        pair = self.pairs[gaps.pairs[touching[gaps.spare[touching].argmin()]]]
        return f"{pair.part.name} would hit {pair.name}"

    def _unreached(self, posture: Posture, step: int) -> str:
        chain, joints = self.robot.chain, posture.joints[step]
        spare = np.minimum(joints - chain.lower, chain.upper - joints)
        metres, radians = norm(posture.errors[step].reshape(2, 3))
        missed = f"by {1000 * metres:.0f} mm and {np.degrees(radians):.0f}°"
        if spare.min() < _AT_THE_LIMIT:
            name = self.robot.joint_names[spare.argmin()]
            return f"{name} is at its limit, and the hand misses its pose {missed}"
        gaps, is_dexterous = posture.gaps, posture.dexterity[step] > 5 * _SINGULAR
        if is_dexterous and (lacking := gaps.lacking * (gaps.rows == step)).max(initial=0) > 0:
            pair = self.pairs[gaps.pairs[lacking.argmax()]]
            return f"to keep {pair.part.name} off {pair.name}, the hand misses its pose {missed}"
        if len(joints) < 6 and is_dexterous:
            return f"with {len(joints)} joints, the hand misses its pose {missed}"
        return f"the pose is out of reach {missed}"
