"""What a skill predicts with: Gaussians for each step, in each frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tapas.arrays import Array, Indices, invert_symmetric, norm, sandwich
from tapas.geometry import pose, quaternion
from tapas.skills.approach import Approach
from tapas.skills.grip import Grip
from tapas.skills.outcome import Outcome
from tapas.skills.scatter import SAME
from tapas.skills.tphmm.conditioning import Shares
from tapas.skills.tphmm.goal import Goal
from tapas.skills.tphmm.marginals import Marginals
from tapas.skills.tphmm.state_space import directions, velocities


@dataclass(frozen=True, eq=False)
class Predictor:
    """One mode of a skill over T steps that are even in time. A model file stores exactly this.

    Attributes:
        marginals: of the position, the orientation, and any two velocity factors.
        shares: how the path follows its ends.
        goal: where it ends. Without one, that is left to the product of the marginals.
        gripper: (T,), the commanded opening.
        speeds: (T, 2) for factorised velocities, or else (T, 0).
        lag: (T,), as in `Path`.
        lead: (T, 3), as in `Path`, but in the axes of the goal's frame.
        duration: seconds of motion.
        demos: (N,), the places of its demos in the user's list.
        starts: (F, N, 7), where those began in each frame.
        is_pieced: each of its demos had an attempt cut out, though some other needed no cut.
        length: metres that its demos went, on average. Without it, any path takes `duration`.
        waits, pauses, approach, free_turn, grip, outcome, shown_turn: as in `Mode`.
    """

    marginals: tuple[Marginals, ...]
    shares: Shares
    goal: Goal | None
    gripper: Array
    speeds: Array
    lag: Array | None
    lead: Array | None
    duration: float
    waits: tuple[float, float]
    pauses: bool
    approach: Approach | None
    demos: Indices
    starts: Array
    free_turn: float
    grip: Grip | None = None
    outcome: Outcome | None = None
    shown_turn: float = 0.0
    is_pieced: bool = False
    length: float | None = None

    @cached_property
    def phase(self) -> Array:
        """Time (T,) as a share of the duration."""
        return np.linspace(0, 1, len(self.gripper))

    @cached_property
    def position_shares(self) -> Array:
        """How much (2, T) of a shift of the start, and of the goal, the mean path takes on."""
        weights, of_start = self.marginals[0].weights, self.goal and self.goal.weights[0].mean()
        start, end = (weights * np.stack([self.shares.start[0], self.shares.end])).sum(axis=1)
        # The first frame moves with the start.
        moved = weights[0] * (1 - self.shares.start[0, 0] - self.shares.end[0])
        return np.stack([start + moved + end * (of_start or 0.0), end])

    @cached_property
    def _regression(self) -> tuple[Array, Array]:
        """The mean positions as an intercept (F, T, 3) plus slopes (F, T, 2) on the two ends."""
        mean = self.marginals[0].mean
        slopes = np.stack([self.shares.start[0], self.shares.end * (self.goal is not None)], -1)
        return mean - slopes @ mean[:, [0, -1]], slopes

    def duration_of(self, poses: Array) -> float:
        """Seconds for a path (T, 7). A longer one than the demos' keeps their speed."""
        if self.length is None:
            return self.duration
        length = float(norm(np.diff(poses[:, :3], axis=0)).sum())
        return self.duration * max((length + SAME) / (self.length + SAME), 1.0)

    def end(self, frames: Array) -> tuple[Array, Array]:
        """The goal's position (3,) and covariance (3, 3) in the world. Zeros if there is none."""
        return self.goal.locate(frames) if self.goal else (np.zeros(3), np.zeros((3, 3)))

    def pose_marginals(self, frames: Array, start: Array, end: Array) -> list[Marginals]:
        """Those of the position and the orientation, from `start` (7,) to `end` (3,)."""
        (position, rotation), (intercept, slopes) = self.marginals[:2], self._regression
        axes = quaternion.to_matrix(frames[:, 3:])
        ends = (np.array([start[:3], end]) - frames[:, None, :3]) @ axes
        first = quaternion.multiply(start[3:], quaternion.conjugate(rotation.mean[:, 0]))
        offsets = quaternion.difference(frames[:, 3:], first)
        turns = self.shares.start[1, ..., None] * offsets[:, None]
        return [
            position.around(intercept + slopes @ ends),
            rotation.around(quaternion.multiply(quaternion.exp(turns), rotation.mean)),
        ]

    def velocity_marginals(self, poses: Sequence[Marginals]) -> tuple[list[Marginals], list[Array]]:
        """Those of the velocity, and any speeds (T,), along the conditioned `poses`."""
        actual, usual = _poses(poses), _poses(self.marginals)
        extra = velocities(actual, self.duration) - velocities(usual, self.duration)
        marginals, speeds = [], []
        for k, own in enumerate(self.marginals[2:]):
            if not self.speeds.size:
                marginals.append(own.around(own.mean + extra[k]))
                continue
            vectors = own.mean * self.speeds[:, k, None] + extra[k]
            marginals.append(own.moved_to(directions(vectors, actual)))
            speeds.append((poses[k].weights * norm(vectors)).sum(axis=0))
        return marginals, speeds

    def lead_in(self, frames: Array) -> Array | None:
        """`lead` in the world's axes, given the frames (F, 7)."""
        if self.lead is None or self.goal is None:
            return None
        return quaternion.rotate(frames[self.goal.base, 3:], self.lead)

    def covariance(self, products: Sequence[tuple[Array, Array]], of_end: Array) -> Array:
        """(T, 6, 6) in world axes, from the pose's two products and the covariance of the end."""
        (_, position), (mean, rotation) = products[:2]
        steps, share = len(mean), self.position_shares[1, :, None, None]
        inverses = invert_symmetric(np.concatenate([position, rotation]))
        covariance = np.zeros((steps, 6, 6))
        covariance[:, :3, :3] = inverses[:steps] + share**2 * of_end
        covariance[:, 3:, 3:] = sandwich(quaternion.to_matrix(mean), inverses[steps:].copy())
        return covariance


def _poses(marginals: Sequence[Marginals]) -> Array:
    return pose.join(marginals[0].mean, marginals[1].mean)
