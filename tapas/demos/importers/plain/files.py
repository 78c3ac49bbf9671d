"""The arrays of a file by their paths, such as "robot/pose". Images are not read."""

import math
from collections.abc import Iterable, Iterator
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from tapas.demos import limits
from tapas.demos.columns.owners import has_word
from tapas.errors import FileError
from tapas.storage import array_shapes

MATLAB, NPY = b"MATLAB ", b"\x93NUMPY"
_WIDEST = 64
"""Values a sample, in an array of three axes. A wider one is an image."""
_PICTURES = "image|img|rgb|depth|mask|cloud|pointcloud|pcd"
"""Packed images and clouds of points have the shapes of signals."""

Arrays = dict[str, np.ndarray]


def read_numpy(path: Path, budget: limits.Budget) -> Arrays:
    """An `.npy` or `.npz` file. A record array's fields are arrays of their own."""
    with path.open("rb") as file:
        is_single = file.read(len(NPY)) == NPY
    try:
        if is_single:
            array = np.load(path, mmap_mode="r")
            return dict(_leaves("", array)) if _is_kept("", array.shape, path, budget) else {}
        shapes = array_shapes(path, "NumPy")
        keys = [key for key, shape in shapes.items() if _is_kept(key, shape, path, budget)]
        with np.load(path) as archive:
            return dict(leaf for key in keys for leaf in _unpickled(archive, key))
    except Exception as error:  # Damage surfaces from zip, zlib and NumPy's parser alike.
        raise _damaged(path, error) from error


def read_matlab(path: Path, budget: limits.Budget) -> Arrays:
    """A `.mat` file up to version 7.2. Structs and cells become paths."""
    from scipy.io import loadmat, whosmat

    limits.require_at_most(path, path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
    try:
        keys = [key for key, shape, _ in whosmat(path) if _is_kept(key, shape, path, budget)]
        content = loadmat(path, variable_names=keys, simplify_cells=True)
        return {k: array for key in keys for k, array in _leaves(key, content[key])}
    except Exception as error:  # As above.
        raise _damaged(path, error) from error


def read_groups(file: Any, name: str, budget: limits.Budget) -> Arrays:
    """An open HDF5 file, which a `.mat` file of version 7.3 is too. Links aren't followed."""
    import h5py

    arrays: Arrays = {}
    with Path(file.filename).open("rb") as start:
        is_reversed = start.read(len(MATLAB)) == MATLAB

    def visit(key: str, item: Any) -> None:
        is_stored = isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual)
        if is_stored and item.shape and _is_kept(key, item.shape, name, budget):
            _is_kept(key, item.chunks or (), name, limits.Budget())
            is_text = h5py.check_string_dtype(item.dtype)
            values = item.asstr()[()].astype(str) if is_text else item[()]
            arrays.update(_leaves(key, values.T if is_reversed else values))

    file.visititems(visit)
    return arrays


def _is_kept(key: str, shape: tuple[int, ...], where: object, budget: limits.Budget) -> bool:
    sizes = [size for size in shape if size != 1]
    is_stack = len(sizes) == 3 and min(sizes[1:]) <= _WIDEST
    is_picture = has_word(key, _PICTURES) and math.prod(sorted(sizes)[:-1]) > 16
    if is_picture or (len(sizes) > 2 and not is_stack and sizes[-2:] != [4, 4]):
        return False
    longest = max(sizes, default=1)
    budget.reserve(where, longest, math.prod(sizes) // max(longest, 1))
    return True


def _unpickled(archive: Any, key: str) -> Iterable[tuple[str, np.ndarray]]:
    """NumPy refuses an array of objects, which is a pickle. An empty one stands for it."""
    try:
        return _leaves(key, archive[key])
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        return [(key, np.empty(0, object))]


def _leaves(key: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    elif isinstance(value, np.ndarray) and value.dtype == object:
        value = value.ravel().tolist()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "mM" and value.size:
        value = (value - value.flat[0]) / np.timedelta64(1, "s")
    if isinstance(value, list):
        is_flat = all(isinstance(item, str | Real) for item in value)
        value = np.array(value) if is_flat else dict(enumerate(value))
    if isinstance(value, dict):
        for inner, item in value.items():
            yield from _leaves(f"{key}/{inner}".lstrip("/"), item)
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufUS" and value.size > 1:
        yield key or "array", np.squeeze(value)


def _damaged(path: Path, error: Exception) -> FileError:
    if isinstance(error, FileError):
        return error
    return FileError(
        f"{path} is truncated or damaged, or holds a pickle, which isn't run ({error})."
    )
