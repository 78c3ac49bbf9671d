"""Many conversions of LIBERO call its rotation vectors roll, pitch and yaw."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.conversion.claims import are_rotation_vectors, roll_pitch_yaw
from tapas.demos.conversion.recording import Recording
from tapas.demos.options import spell
from tapas.errors import warn


def has_liberos_names(column_map: ColumnMap) -> bool:
    """Whether the state is named x, y, z, roll, pitch, yaw, gripper, gripper."""
    state = column_map.pose.columns + column_map.gripper
    return column_map.pose.rotation == "rpy" and [c.index for c in state] == list(range(8))


def with_true_rotation(recordings: Sequence[Recording], where: object) -> Sequence[Recording]:
    """Go by the values. LIBERO's first angle passes π, where a roll would leap to -π."""
    angles = np.concatenate([np.zeros((0, 3)), *map(roll_pitch_yaw, recordings)])
    passes = len(angles) > 0 and 0 < angles[:, 0].min() < np.pi < angles[:, 0].max() - 1e-3 < 4
    if not (passes or are_rotation_vectors(angles)):
        return recordings
    warn(
        f"{where}: the values named roll, pitch and yaw behave like LIBERO's rotation vectors, and "
        f"were read as such. If the names are right: {spell('rotation', 'rpy')}."
    )
    return [replace(r, options=replace(r.options, rotation="rotvec")) for r in recordings]
