"""The frames that a network reads: all that the demos have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tapas import Demo
from tapas.arrays import Array
from tapas.errors import DataError, warn
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry
from tapas.validation import checked_frames


@dataclass(frozen=True)
class Frame:
    """How one frame is read.

    Attributes:
        tracked: the demos follow it over time. If not, it stays where it is first seen.
        usual: an orientation (4,) that it has in the demos; None if only its position is known.
    """

    name: str
    tracked: bool
    usual: Sequence[float] | None
    symmetry: str | None

    def read(self, first: Array, values: Array) -> Array:
        """Poses (..., 7) from this frame's `values` in an episode that began with `first`."""
        return _turned(self.as_pose(values if self.tracked else first), self.turn(first))

    def as_pose(self, values: Array) -> Array:
        """Poses (..., 7), without any orientation that the demos don't all have."""
        return pose.join(values[..., :3], quaternion.IDENTITY) if self.usual is None else values

    def turn(self, first: Array) -> Array:
        """The rotation (4,) that makes equivalent orientations look the same.

        It is chosen once in an episode, which avoids jumps later on.
        """
        if self.usual is None or self.symmetry is None:
            return quaternion.IDENTITY
        chosen = parse_symmetry(self.symmetry).nearest(first[3:], np.array(self.usual))
        return quaternion.multiply(quaternion.conjugate(first[3:]), chosen)


class Scene:
    """The frames during one episode. `see` and then `turned` do what `Frame.read` does."""

    def __init__(self, frames: Sequence[Frame], first: Mapping[str, Array]) -> None:
        self._frames, self._names = frames, [frame.name for frame in frames]
        self._oriented = {frame.name for frame in frames if frame.usual is not None}
        first = checked_frames(first, self._names, self._oriented)
        self._poses = np.reshape([f.as_pose(first[f.name]) for f in frames], (-1, 7))
        self._turns = np.reshape([f.turn(first[f.name]) for f in frames], (-1, 4))

    def see(self, given: Mapping[str, Array]) -> Array:
        """The poses (F, 7) after an observation. What it lacks stays where it was."""
        seen = checked_frames(
            given, [name for name in self._names if name in given], self._oriented
        )
        for index, frame in enumerate(self._frames):
            if frame.tracked and frame.name in seen:
                self._poses[index] = frame.as_pose(seen[frame.name])
        return self._poses.copy()

    def turned(self, poses: Array) -> Array:
        """Poses (..., F, 7), each after its frame's turn."""
        return _turned(poses, self._turns)


def common_frames(demos: Sequence[Demo]) -> tuple[Frame, ...]:
    """The frames that every demo has, in the order of the alphabet."""
    names = {name for demo in demos for name in demo.frames}
    partial = {name for name in names if any(name not in demo.frames for demo in demos)}
    if partial:
        message = f"Frames that some demos lack are left out: {', '.join(sorted(partial))}."
        warn(message)
    return tuple(_describe(name, demos) for name in sorted(names - partial))


def _turned(poses: Array, turn: Array) -> Array:
    return pose.join(poses[..., :3], quaternion.multiply(poses[..., 3:], turn))


def _describe(name: str, demos: Sequence[Demo]) -> Frame:
    values = [demo.frames[name] for demo in demos]
    symmetries = {demo.symmetries[name] for demo in demos if name in demo.symmetries}
    if len(symmetries) > 1:
        raise DataError(f"The demos disagree on the symmetry of {name!r}: {sorted(symmetries)}.")
    oriented = all(value.shape[-1] == 7 for value in values)
    return Frame(
        name,
        tracked=all(value.ndim == 2 for value in values),
        usual=np.atleast_2d(values[0])[0, 3:].tolist() if oriented else None,
        symmetry=next(iter(symmetries), None),
    )
