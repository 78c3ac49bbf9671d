"""The objects' poses across demos."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, Indices, Mask, norm
from tapas.demos.demo import Demo
from tapas.errors import DataError
from tapas.geometry import pose, quaternion
from tapas.skills.resting import resting_pose

START = "(start)"
"""The name of the pose at which a skill begins, which is always a candidate frame."""
WORLD = "(world)"
"""The name of the world frame, for goals that are fixed."""

_UNMOVED_METRES = 0.002
_UNMOVED_RADIANS = 0.02
_HEAP = 0.15
"""Metres. Loose objects that are this close together in every demo may act as one."""
_LOOSE = 0.005
"""Metres by which a distance must vary between demos for two objects not to be one piece."""


@dataclass(frozen=True, eq=False)
class Scenes:
    """C named frames in N demos.

    Attributes:
        first: (C, N, 7), at rest as each demo began. A mere position has the world's axes.
        last: (C, N, 7), as each demo ended: where a reversed demo begins.
        oriented: whether each frame has an orientation of its own.
        symmetries: each frame's declared symmetry, or "".
        alike: frames that the demos took in any order. Here the first is always taken first.
    """

    names: tuple[str, ...]
    first: Array
    last: Array
    oriented: tuple[bool, ...]
    symmetries: tuple[str, ...]
    alike: tuple[str, ...] = ()

    @classmethod
    def of(cls, demos: Sequence[Demo]) -> "Scenes":
        """The frames that all demos have."""
        names = tuple(sorted(set.intersection(*(set(demo.frames) for demo in demos))))
        for reserved in {START, WORLD}.intersection(names):
            raise DataError(f"The frame name {reserved!r} is reserved. Rename that frame.")
        oriented = tuple(all(d.frames[name].shape[-1] == 7 for d in demos) for name in names)
        symmetries = tuple(
            _declared_symmetry(name, demos) if has_axes else ""
            for name, has_axes in zip(names, oriented, strict=True)
        )
        poses = np.empty((2, len(names), len(demos), 7))
        for c, (name, symmetry) in enumerate(zip(names, symmetries, strict=True)):
            for n, demo in enumerate(demos):
                readings = with_axes(demo.frames[name][..., : 7 if oriented[c] else 3])
                poses[:, c, n] = (
                    readings
                    if readings.ndim == 1
                    else [resting_pose(demo.time[::d], readings[::d], symmetry) for d in (1, -1)]
                )
        return cls(names, poses[0], poses[1], oriented, symmetries)

    def of_demos(self, kept: Indices) -> "Scenes":
        """The same frames in some of the demos."""
        return replace(self, first=self.first[:, kept], last=self.last[:, kept])

    def reversed(self) -> "Scenes":
        """The scenes of the demos played backwards."""
        return replace(self, first=self.last, last=self.first, alike=())

    def renamed(self, names: Mapping[str, str]) -> "Scenes":
        """The same frames under other names. A frame whose name is taken over is dropped."""
        kept = [c for c, n in enumerate(self.names) if n in names or n not in names.values()]
        return Scenes(
            tuple(names.get(self.names[c], self.names[c]) for c in kept),
            self.first[kept],
            self.last[kept],
            tuple(self.oriented[c] for c in kept),
            tuple(self.symmetries[c] for c in kept),
            tuple(names.get(name, name) for name in self.alike),
        )

    def heap(self, pivot: int) -> tuple[int, ...]:
        """An object and those that lie loosely around it in every demo, and move if it does."""
        gaps = norm(self.first[..., :3] - self.first[pivot, :, :3])
        moves = np.median(norm(self.last[..., :3] - self.first[..., :3]), axis=1) > _LOOSE
        around = (
            (gaps.max(axis=1) < _HEAP) & (np.ptp(gaps, axis=1) > _LOOSE) & (moves == moves[pivot])
        )
        return tuple(sorted([pivot, *np.flatnonzero(around).tolist()]))

    def unmoved(self) -> Mask:
        """Which frames (C,) are in the same place in every demo, and so look like the world."""
        metres, radians = pose.distance(self.first[:, :1], self.first)
        return (metres.max(axis=1) < _UNMOVED_METRES) & (radians.max(axis=1) < _UNMOVED_RADIANS)


def with_axes(frame: Array) -> Array:
    """Poses (..., 7) as they are, or positions (..., 3) with the world's axes."""
    return frame if frame.shape[-1] == 7 else pose.join(frame, quaternion.IDENTITY)


def _declared_symmetry(name: str, demos: Sequence[Demo]) -> str:
    declared = sorted({demo.symmetries[name] for demo in demos if name in demo.symmetries})
    if len(declared) > 1:
        raise DataError(f"The demos declare different symmetries for {name!r}: {declared}.")
    return declared[0] if declared else ""
