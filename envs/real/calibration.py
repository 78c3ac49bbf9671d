"""The hand-eye calibration file: where the wrist camera is mounted."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tapas import ImportOptions
from tapas.arrays import Array
from tapas.demos.scene import written_pose
from tapas.documents import read_document
from tapas.errors import FileError
from tapas.geometry import pose, quaternion
from tapas.validation import checked_numbers

_KEYS = ("camera_in_hand", "camera_in_flange")
_LONGEST_MOUNT = 0.5
_MATRIX_TOLERANCE = 5e-3
"""Three decimals are enough."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """The pose (7,) of the colour camera's optical frame, in the hand's frame or the flange's."""

    camera: Array
    on_flange: bool

    @classmethod
    def read(cls, path: str) -> "Calibration":
        """A YAML or JSON file with one key. The key's name settles which frame it means."""
        document = read_document(Path(path).expanduser())
        if not isinstance(document, dict) or len(document) != 1 or not set(document) < set(_KEYS):
            raise FileError(
                f"{path} must have one key, {' or '.join(_KEYS)}, with the colour camera's pose "
                "in that frame: {x, y, z, qw, qx, qy, qz}, or a matrix of 4 rows."
            )
        ((key, value),) = document.items()
        what = f"{path}: {key}"
        if isinstance(value, dict):
            camera = written_pose(value, what, ImportOptions(), position_only=False)
        else:
            camera = _from_matrix(value, what)
        if (length := np.linalg.norm(camera[:3])) > _LONGEST_MOUNT:
            raise FileError(
                f"{what} is {length:.3g} m away, too far for a wrist camera. It must be in metres."
            )
        return cls(camera, key == "camera_in_flange")

    def in_hand(self, hand_in_flange: Array) -> Array:
        """The camera's pose (7,) as seen from the hand."""
        return pose.relative(hand_in_flange, self.camera) if self.on_flange else self.camera


def _from_matrix(rows: Any, what: str) -> Array:
    matrix = checked_numbers(rows, what)
    if matrix.shape != (4, 4) or not np.allclose(matrix[3], [0, 0, 0, 1]):
        raise FileError(  # Nothing would show whether a bare list has w first or last.
            f"{what} must name its numbers, as {{x, y, z, qw, qx, qy, qz}}, or be a matrix of "
            "4 rows, the last being [0, 0, 0, 1]."
        )
    rotation = matrix[:3, :3]
    skew = np.abs(rotation @ rotation.T - np.eye(3)).max()
    if skew > _MATRIX_TOLERANCE or np.linalg.det(rotation) < 0:
        raise FileError(f"{what}: the first three rows and columns are not a rotation.")
    return pose.join(matrix[:3, 3], quaternion.from_matrix(rotation))
