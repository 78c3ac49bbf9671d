"""What the stages of vision share: an object as the demos showed it, and a match in an image."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array
from tapas.errors import MissingFrameError
from tapas.geometry import pose, quaternion

ROUND = 0
"""The `turns` of an object that looks the same at any yaw."""


class KeypointError(MissingFrameError):
    """A keypoint that the model needs is missing from the image, hidden or in doubt."""


@dataclass(frozen=True, eq=False)
class Reference:
    """One object as the demos showed it, in a frame of its own whose z points up.

    Attributes:
        keypoints: its keypoints (3,) by name.
        descriptors: (K, D), unit vectors: how it looks to the encoder.
        turns: at how many yaws about its origin it looks the same, or `ROUND`.
    """

    keypoints: Mapping[str, Array]
    descriptors: NDArray[np.float32]
    turns: int

    def is_oriented(self, name: str) -> bool:
        """Whether a keypoint has axes."""
        return self.turns != ROUND

    def symmetry_of(self, name: str) -> str:
        """The turns that leave a keypoint where it is, such as "z4", or "" if there are none."""
        return f"z{self.turns}" if self.turns > 1 and not self.keypoints[name].any() else ""

    def frame_of(self, name: str, position: Array, yaw: float) -> Array:
        """A keypoint's pose (7,) or, if it has no axes, its position (3,)."""
        axes = quaternion.exp(np.array([0.0, 0.0, yaw]))
        return pose.join(position, axes) if self.is_oriented(name) else position


@dataclass(frozen=True, eq=False)
class Match:
    """One keypoint in one image.

    Attributes:
        frame: its pose (7,), or its position (3,) if it has no axes. None if it wasn't found.
        confidence: from 0 to 1, of the best candidate.
        problem: why it wasn't found.
        scale: how its object is stretched along x, y and z, if that is another instance.
    """

    frame: Array | None
    confidence: float
    problem: str = ""
    scale: tuple[float, ...] = (1.0, 1.0, 1.0)


def require_found(matches: Mapping[str, Match]) -> dict[str, Array]:
    """The frames of matches, or a `KeypointError` that says what is wrong with each."""
    frames = {name: match.frame for name, match in matches.items() if match.frame is not None}
    lost = [
        f"{name!r} {match.problem} (confidence {match.confidence:.2f})"
        for name, match in matches.items()
        if name not in frames
    ]
    if lost:
        raise KeypointError(f"Keypoint {'; '.join(lost)}.")
    return frames
