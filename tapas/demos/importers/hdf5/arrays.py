"""The numeric arrays of one demo in an HDF5 file, listed without reading them."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.remarks import remark
from tapas.errors import FileError

_DEEPEST = 5


class Episode:
    """One `demo_<n>` group.

    Attributes:
        widths: the values a sample of each array that is no image.
        pictures: the keys of the others.
    """

    def __init__(self, group: Any, name: str) -> None:
        self.name = name
        self.widths: dict[str, int] = {}
        self.pictures: set[str] = set()
        self._group = group
        self._shapes: dict[str, tuple[int, ...]] = {}
        self._seen = 0
        self._list(group, "")

    def _list(self, group: Any, prefix: str) -> None:
        import h5py

        for key in group:
            self._seen += 1
            limits.require_at_most(self.name, self._seen, limits.MAX_COLUMNS, "keys")
            if key == "next_obs" or isinstance(group.get(key, getlink=True), h5py.ExternalLink):
                continue
            item = group.get(key)
            if isinstance(item, h5py.Group) and prefix.count("/") < _DEEPEST:
                self._list(item, f"{prefix}{key}/")
            elif isinstance(item, h5py.Dataset) and item.shape and item.dtype.kind in "biuf":
                row = tuple(size for size in item.shape[1:] if size != 1)
                if (len(row) < 2 or row == (4, 4)) and math.prod(row) <= limits.MAX_COLUMNS:
                    self.widths[prefix + key] = math.prod(row)
                    self._shapes[prefix + key] = item.shape
                else:
                    self.pictures.add(prefix + key)

    @property
    def attributes(self) -> Any:
        """The group's own, such as its model_file."""
        return self._group.attrs

    @property
    def is_empty(self) -> bool:
        """Whether the recorder stopped before its first step."""
        stored = [key for key in self._shapes if not key.startswith("initial_state/")]
        return not any(self._shapes[key][0] for key in stored)

    def reserve(self, keys: Collection[str], budget: limits.Budget) -> None:
        """Check that the arrays can be read within the limits."""
        samples = max(self._shapes[key][0] for key in keys)
        budget.reserve(self.name, samples, sum(self.widths[key] for key in keys))

    def head(self, key: str, samples: int = 500) -> Array:
        """The first rows of an array, as (samples, width)."""
        values = self._rows(key, samples)
        return np.asarray(values, dtype=np.float64).reshape(len(values), self.widths[key])

    def picture(self, key: str) -> NDArray[Any]:
        """The first of an array's images, as it is stored."""
        pixels = math.prod(self._group[key].shape[1:]) // 3
        limits.require_at_most(f"{self.name}/{key}", pixels, limits.MAX_PIXELS, "pixels")
        return np.asarray(self._rows(key, 1)[0])

    def _rows(self, key: str, samples: int) -> Any:
        dataset = self._group[key]
        # A chunk is unpacked whole, however little of it is asked for.
        chunk = math.prod(dataset.chunks or ())
        limits.require_at_most(
            f"{self.name}/{key}", chunk, limits.MAX_DEMO_NUMBERS, "numbers a chunk"
        )
        if dataset.external or dataset.is_virtual:
            raise FileError(f"{self.name}/{key} is stored in another file, which is not followed.")
        try:
            return dataset[:samples]
        except OSError as error:
            raise FileError(f"{self.name}/{key} can't be read: {error}.") from error

    def read(
        self, keys: Collection[str], leader: str, essential: Collection[str]
    ) -> dict[str, Array]:
        """Whole arrays, each with as many rows as the array `leader`.

        One that has another length is an error if it is `essential`, and otherwise all NaN.
        """
        samples, arrays = self._shapes[leader][0], {}
        for key in keys:
            try:
                arrays[key] = self._aligned(key, samples, leader)
            except FileError as fault:
                if key in essential:
                    raise
                remark(self.name, f"{fault} It was left out.")
                arrays[key] = np.full((samples, self.widths[key]), np.nan)
        return arrays

    def _aligned(self, key: str, samples: int, leader: str) -> Array:
        values = self.head(key, limits.MAX_SAMPLES)
        if key.startswith("states/") and f"initial_state/{key[7:]}" in self.widths:
            # Isaac Lab stores a state after its step, and an observation before.
            before = self.head(f"initial_state/{key[7:]}", 1)
            if before.shape[1] == values.shape[1] and len(values) == samples:
                return np.vstack([before, values])[:samples]
        if len(values) == 1 or (len(values) and abs(len(values) - samples) <= 1):
            # One pose for the whole demo, or no action after the last observation.
            return values[np.minimum(np.arange(samples), len(values) - 1)]
        if len(values) != samples:
            raise FileError(f"{self.name}: {key} has {len(values)} rows, but {leader} {samples}.")
        return values
