"""What the stages of vision share: an object as the demos showed it, and a match in an image."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array
from tapas.errors import MissingFrameError

ROUND = 0
"""The `turns` of an object that looks the same at any yaw."""


class KeypointError(MissingFrameError):
    """A keypoint that the model needs is missing from the image, hidden or in doubt."""


@dataclass(frozen=True, eq=False)
class Reference:
    """One object as the demos showed it, in its own frame: z up, the origin in its top's middle.

    Attributes:
        keypoints: its keypoints (3,) by name.
        descriptors: (K, D), unit vectors.
        spots: (K, 3), where each descriptor was taken.
        edges: (E, 3), its upper edges. Empty without refinement: then it is one descriptor.
        size: (3,), as `Region.size`.
        colour: (3,), its median RGB in [0, 1].
        turns: at how many yaws its shape looks the same, or `ROUND`.
    """

    keypoints: Mapping[str, Array]
    descriptors: NDArray[np.float32]
    spots: Array
    edges: Array
    size: Array
    colour: Array
    turns: int

    def is_oriented(self, name: str) -> bool:
        """Whether a keypoint has axes. Away from the middle, a symmetry would move it."""
        return self.turns == 1 or (self.turns != ROUND and not self.keypoints[name].any())


@dataclass(frozen=True, eq=False)
class Match:
    """One keypoint in one image.

    Attributes:
        frame: its pose (7,), or its position (3,) if it has no axes. None if it wasn't found.
        confidence: from 0 to 1, of the best candidate.
        problem: why it wasn't found.
    """

    frame: Array | None
    confidence: float
    problem: str = ""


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
