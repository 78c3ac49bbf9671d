"""A demo as a reader found it, and as it is once its units and gaps are dealt with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tapas.arrays import Array, Indices, Mask
from tapas.demos.columns.column import Column
from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.conversion.cameras import Cameras
from tapas.demos.options import ImportOptions
from tapas.geometry.camera import RGBDImage


@dataclass(frozen=True, eq=False)
class Recording:
    """One demo in its file's own units and conventions.

    Attributes:
        name: the demo's name, which includes its file's.
        column_map: which columns hold what.
        arrays: (T, width) for each key of the column map, NaN where a value is missing.
        options: the user's, completed by what the format is known to do.
        rows: (T,), each sample's row in the file, where that isn't its index.
        targets: where the format knows its actions: from the hand's poses (T, 7), the target sent
            after each, or a `FileError` that says why they can't be known.
        is_sparse: each signal has rows of its own, so one without a pose is no fault.
        cameras: those that filmed it. They must be read before the next recording is asked for.
    """

    name: str
    column_map: ColumnMap
    arrays: Mapping[str, Array]
    options: ImportOptions
    rows: Indices | None = None
    targets: Callable[[Array], Array] | None = None
    is_sparse: bool = False
    cameras: Cameras = field(default_factory=Cameras)

    def values(self, *columns: Column) -> Array:
        """Some columns as a new array (T, len(columns))."""
        parts = [self.arrays[column.key][:, column.index] for column in columns]
        return np.array(parts, dtype=np.float64).T

    def at(self, sample: int | Mask) -> str:
        """The file and row of a sample, or of the first one that a mask marks."""
        index = int(np.argmax(sample)) if isinstance(sample, np.ndarray) else sample
        return f"{self.name}, row {index if self.rows is None else self.rows[index]}"


class Claim(NamedTuple):
    """What the labels of some `columns` have `stated` in an `option`'s place. None if nothing."""

    option: str
    stated: str | None
    where: str
    columns: str


@dataclass(frozen=True, eq=False)
class Draft:
    """A `Demo` but for its gripper and its commands, which are judged on all demos together.

    Attributes:
        gripper: (T,), as the file has it, or None if it has none.
        gripper_open: "high" or "low", where that is known.
        gripper_threshold: the value between open and closed, where that is known.
        width: (T,), in metres, where the file has it.
        commands: by name, each pose (T, 7) that may be the controller's target. In place of one
            that is not, the reason if the user should hear it, or None.
        left_out: as in `ColumnMap`.
        images, unread_images: as in `Demo`.
    """

    name: str
    time: Array
    pose: Array
    frames: dict[str, Array]
    gripper: Array | None
    gripper_open: str | None
    gripper_threshold: float | None
    width: Array | None
    commands: dict[str, Array | str | None]
    left_out: tuple[str, ...]
    images: dict[str, RGBDImage]
    unread_images: dict[str, str]


def names(columns: tuple[Column, ...]) -> str:
    """What the file calls some columns."""
    return ", ".join(dict.fromkeys(column.name for column in columns))


def stated_unit(column: Column, units: Mapping[str, float]) -> str | None:
    """The unit in a column's name, if it is one of `units`."""
    return column.meaning.unit if column.meaning and column.meaning.unit in units else None


def any_in_row(values: Array | Mask) -> Mask:
    """Which rows of (T, D) have a value that is true, or not zero."""
    return np.asarray(values.any(axis=1))


def hold(values: Array, known: Mask) -> Array:
    """Fill each unknown row with the last known one; those before the first with the first."""
    if known.all():
        return values
    return values[np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))]
