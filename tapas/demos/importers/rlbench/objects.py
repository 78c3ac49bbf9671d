"""Which of RLBench's unnamed poses is which object, from one episode to the next.

They follow the scene's tree, and a grasp moves an object to another place in it. But a task is
placed by a turn about the vertical and a shift on the table, which changes no height or tilt.
"""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, Mask, norm
from tapas.geometry import quaternion

_SAME_HEIGHT, _SAME_TILT = 0.002, 0.02
_MOVED = 0.02


@dataclass(frozen=True, eq=False)
class Objects:
    """C objects as an episode began: `height` (C,), `up` (C, 3) in their axes, `moves` (C,)."""

    height: Array
    up: Array
    moves: Mask

    @classmethod
    def of(cls, poses_xyzw: Array) -> "Objects":
        """From their paths (T, C, 7)."""
        first = np.nan_to_num(poses_xyzw[0])
        up = quaternion.to_matrix(quaternion.from_xyzw(first[:, 3:]))[:, 2]
        travel = norm(poses_xyzw[..., :3] - first[:, :3]).max(axis=0)
        return cls(first[:, 2], up, travel > _MOVED)

    def numbers_in(self, first: "Objects") -> list[int]:
        """Each object's number in the episode `first`: its own, unless that can't be right and
        another order fits every object."""
        from scipy.optimize import linear_sum_assignment

        own = np.arange(len(self.height))
        if len(own) != len(first.height):
            return own.tolist()
        unlike = np.abs(self.height[:, None] - first.height) > _SAME_HEIGHT
        unlike |= norm(self.up[:, None] - first.up) > _SAME_TILT
        if not unlike.diagonal().any():
            return own.tolist()
        # Of objects that look alike, those that move are paired, and the rest keep their order.
        shift = ((own[:, None] - own) / len(own)) ** 2 / len(own)
        cost = 2 * len(own) * unlike + (self.moves[:, None] != first.moves) + shift
        _, numbers = linear_sum_assignment(cost)
        return (own if unlike[own, numbers].any() else numbers).tolist()
