"""The objects' poses across demos."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, Mask
from tapas.demos.demo import Demo
from tapas.errors import DataError, warn
from tapas.geometry import pose, quaternion

START = "(start)"
"""The name of the pose at which a skill begins, which is always a candidate frame."""
WORLD = "(world)"
"""The name of the world frame, for goals that are fixed."""

_UNMOVED_METRES = 0.002
_UNMOVED_RADIANS = 0.02


@dataclass(frozen=True, eq=False)
class Scenes:
    """C named frames in N demos.

    Attributes:
        first: (C, N, 7), as each demo began. A position-only frame has the world's axes.
        last: (C, N, 7), as each demo ended: where a reversed demo begins.
        oriented: whether each frame has an orientation of its own.
        symmetries: each frame's declared symmetry, or "".
    """

    names: tuple[str, ...]
    first: Array
    last: Array
    oriented: tuple[bool, ...]
    symmetries: tuple[str, ...]

    @classmethod
    def of(cls, demos: Sequence[Demo]) -> "Scenes":
        """The frames that all demos have. Warns of the others."""
        names = _shared_names(demos)
        oriented = tuple(all(d.frames[name].shape[-1] == 7 for d in demos) for name in names)
        poses = np.tile(pose.IDENTITY, (2, len(names), len(demos), 1))
        for n, demo in enumerate(demos):
            for c, name in enumerate(names):
                width = 7 if oriented[c] else 3
                poses[:, c, n, :width] = np.atleast_2d(demo.frames[name])[[0, -1], :width]
        symmetries = tuple(
            _declared_symmetry(name, demos) if has_axes else ""
            for name, has_axes in zip(names, oriented, strict=True)
        )
        return cls(names, poses[0], poses[1], oriented, symmetries)

    def of_demos(self, kept: Sequence[int]) -> "Scenes":
        """The same frames in some of the demos."""
        return replace(self, first=self.first[:, kept], last=self.last[:, kept])

    def reversed(self) -> "Scenes":
        """The scenes of the demos played backwards."""
        return replace(self, first=self.last, last=self.first)

    def renamed(self, names: Mapping[str, str]) -> "Scenes":
        """The same frames under other names. A frame whose name is taken over is dropped."""
        kept = [c for c, n in enumerate(self.names) if n in names or n not in names.values()]
        return Scenes(
            tuple(names.get(self.names[c], self.names[c]) for c in kept),
            self.first[kept],
            self.last[kept],
            tuple(self.oriented[c] for c in kept),
            tuple(self.symmetries[c] for c in kept),
        )

    def unmoved(self) -> Mask:
        """Which frames (C,) are in the same place in every demo, and so look like the world."""
        metres, radians = pose.distance(self.first[:, :1], self.first)
        return (metres.max(axis=1) < _UNMOVED_METRES) & (radians.max(axis=1) < _UNMOVED_RADIANS)


def with_axes(frame: Array) -> Array:
    """A pose (7,) as it is, or a position (3,) with the world's axes."""
    return frame if len(frame) == 7 else pose.join(frame, quaternion.IDENTITY)


def _shared_names(demos: Sequence[Demo]) -> tuple[str, ...]:
    names = sorted({name for demo in demos for name in demo.frames})
    for reserved in {START, WORLD}.intersection(names):
        raise DataError(f"The frame name {reserved!r} is reserved. Rename that frame.")
    shared = []
    for name in names:
        lacking = [
            demo.name or f"demo {n}" for n, demo in enumerate(demos) if name not in demo.frames
        ]
        if lacking:
            message = f"Frame {name!r} is not a candidate: it is missing from {', '.join(lacking)}."
            warn(message)
        else:
            shared.append(name)
    return tuple(shared)


def _declared_symmetry(name: str, demos: Sequence[Demo]) -> str:
    declared = sorted({demo.symmetries[name] for demo in demos if name in demo.symmetries})
    if len(declared) > 1:
        raise DataError(f"The demos declare different symmetries for {name!r}: {declared}.")
    return declared[0] if declared else ""
