"""The demonstrated states that a state-driven policy is pulled back to."""

from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, interpolate_rows, running_total
from tapas.control.scalar import Floats
from tapas.interface import Path
from tapas.skills.trajectory import LEVER, embed, path_length, unembed

_SPACING = 0.002
_LOOKAHEAD = 3
"""In `_SPACING`s. Aiming ahead keeps the hand moving where the demos began from rest."""
_MOST_POINTS = 2000


@dataclass(frozen=True, eq=False)
class Guide:
    """The stretch of a skill's path around one component, as M closely spaced points.

    Attributes:
        nearness: (M, 8). Its product with [pose, 1] is largest for the nearest point.
        targets: the pose to aim at from each point.
        phases: the share of the whole path that lies before each target.
    """

    nearness: Array
    targets: list[list[float]]
    phases: list[float]

    @classmethod
    def along(cls, path: Path, shares: Array) -> list["Guide"]:
        """One guide for each of the components that take these `shares` (K,) of a path's time."""
        length = path_length(path.pose) + np.linspace(0, 1e-9, len(path.time))
        marks = np.linspace(0, length[-1], min(int(length[-1] / _SPACING) + 2, _MOST_POINTS))
        poses = unembed(interpolate_rows(marks, length, embed(path.pose)))
        weighted = poses * np.r_[1, 1, 1, np.full(4, (2 * LEVER) ** 2)]
        nearness = np.column_stack([weighted, -0.5 * (poses[:, :3] ** 2).sum(axis=1)])
        ahead = np.minimum(np.arange(len(poses)) + _LOOKAHEAD, len(poses) - 1)
        targets, phases = poses[ahead].tolist(), (ahead / (len(poses) - 1)).tolist()
        edges = np.searchsorted(
            marks, np.interp(running_total(shares) * path.time[-1], path.time, length)
        )
        edges = np.minimum(np.r_[0, edges, len(marks)], len(marks) - 1)
        windows = [slice(edges[k], edges[k + 3] + 1) for k in range(len(shares))]
        return [cls(nearness[window], targets[window], phases[window]) for window in windows]

    def ahead_of(self, pose: Floats) -> tuple[Floats, float]:
        """The pose and the phase a little beyond the point that is nearest to `pose`."""
        x, y, z, qw, qx, qy, qz = pose
        _, _, _, a, b, c, d = self.targets[len(self.targets) // 2]
        if qw * a + qx * b + qy * c + qz * d < 0:
            qw, qx, qy, qz = -qw, -qx, -qy, -qz
        point = self.nearness.dot(np.array([x, y, z, qw, qx, qy, qz, 1.0])).argmax()
        return self.targets[point], self.phases[point]
