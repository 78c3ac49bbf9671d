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
        values = values if self.tracked else first
        if self.usual is None:
            return pose.join(values[..., :3], quaternion.IDENTITY)
        if self.symmetry is None:
            return values
        # Equivalent orientations must look the same. Choosing once avoids jumps later on.
        chosen = parse_symmetry(self.symmetry).nearest(first[3:], np.array(self.usual))
        turn = quaternion.multiply(quaternion.conjugate(first[3:]), chosen)
        return pose.join(values[..., :3], quaternion.multiply(values[..., 3:], turn))


def common_frames(demos: Sequence[Demo]) -> tuple[Frame, ...]:
    """The frames that every demo has, in the order of the alphabet."""
    names = {name for demo in demos for name in demo.frames}
    partial = {name for name in names if any(name not in demo.frames for demo in demos)}
    if partial:
        message = f"Frames that some demos lack are left out: {', '.join(sorted(partial))}."
        warn(message)
    return tuple(_describe(name, demos) for name in sorted(names - partial))


def checked_scene(frames: Sequence[Frame], given: Mapping[str, Array]) -> dict[str, Array]:
    """The values of `frames` in an observation, each (7,) or (3,)."""
    oriented = [frame.name for frame in frames if frame.usual is not None]
    return checked_frames(given, [frame.name for frame in frames], oriented)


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
