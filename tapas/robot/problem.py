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

    def posture(self, joints: Array, sight: float | None) -> Posture:
        """Measure a path (T, n). `sight` is as in `find_gaps`."""
        chain = self.robot.chain
        links = chain.links(joints)
        gaps = find_gaps(chain, self.pairs, links, np.arange(len(joints)), sight)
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
        kind, step = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
        cause = self._collision(gaps, step) if kind != 1 else None
        if kind == 0 and cause is None:
            cause = self._unreached(posture, step)
        return Fault(step, cause or "the arm would pass through a singularity", float(sizes.sum()))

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
        if len(joints) < 6 and posture.dexterity[step] > 5 * _SINGULAR:
            return f"with {len(joints)} joints, the hand misses its pose {missed}"
        return f"the pose is out of reach {missed}"
