"""Atomic writes, and the versioned archive that demos and models are stored in."""

import json
import math
import os
import secrets
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from tapas.errors import FileError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_ARRAY_BYTES = 2_000_000_000
MAX_ARCHIVE_BYTES = 16_000_000_000

_DAMAGE = (
    np.linalg.LinAlgError,
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    EOFError,
    LookupError,
    MemoryError,
    NotImplementedError,
    OSError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that appears at `path` whole, or not at all."""
    target = Path(path)
    partial = target.parent / f".{target.name}.{secrets.token_hex(4)}.partial"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"Can't write {target}: {error.strerror or error}.") from error


def write_archive(
    path: PathLike, kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Any]
) -> None:
    """Store plain arrays and a JSON header as one `.npz` file."""
    text = json.dumps({"format": f"tapas-{kind}", "version": version, **header})
    with atomic_write(path) as file:
        np.savez(file, header=np.array(text), **arrays)


@contextmanager
def read_archive(
    path: PathLike, kind: str, version: int
) -> Iterator[tuple[dict[str, Any], Mapping[str, Any]]]:
    """Open an archive as (header, arrays). A missing or malformed entry is reported as damage.

    `version` is the newest format version that the caller understands.
    """
    array_shapes(path, f"tapas {kind}")
    with (
        _undamaged(path, f"tapas {kind}"),
        Path(path).open("rb") as file,
        np.lib.npyio.NpzFile(file) as arrays,
    ):
        header = json.loads(str(arrays["header"])) if "header" in arrays else {}
        require_format(path, header, kind, version)
        yield header, arrays


def array_shapes(path: PathLike, kind: str) -> dict[str, tuple[int, ...]]:
    """The shape of each array in an `.npz` file, which must be of a size that can be read.

    NumPy allocates what an array's header declares, however little data follows.
    """
    if not Path(path).is_file():
        reason = "is a folder, not a file" if Path(path).is_dir() else "does not exist"
        raise FileError(f"{path} {reason}.")
    shapes, total = {}, 0
    with _undamaged(path, kind), zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            with archive.open(entry) as file:
                npy, is_old = np.lib.format, np.lib.format.read_magic(file) == (1, 0)
                shape, _, dtype = (
                    npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
                )(file)
            size = math.prod(shape) * max(dtype.itemsize, 1)
            total += size
            if size > MAX_ARRAY_BYTES or total > MAX_ARCHIVE_BYTES:
                raise FileError(
                    f"{path} is too large, or damaged: {entry.filename} declares {size:,} bytes. "
                    f"The limit is {MAX_ARRAY_BYTES:,} an array, and {MAX_ARCHIVE_BYTES:,} in all."
                )
            shapes[entry.filename.removesuffix(".npy")] = shape
    return shapes


@contextmanager
def _undamaged(path: PathLike, kind: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise FileError(f"{path} is truncated, damaged, or not a {kind} file ({error}).") from error


def require_format(path: PathLike, header: Any, kind: str, version: int) -> None:
    """Refuse a header of another kind of file, or of a newer version."""
    found = header.get("format") if isinstance(header, dict) else None
    if found != f"tapas-{kind}":
        holds = f": it holds {str(found).replace('-', ' ')} data" if found else ""
        raise FileError(f"{path} is not a tapas {kind} file{holds}.")
    if header["version"] > version:
        raise FileError(
            f"{path} has format version {header['version']}, and this release reads up to "
            f"{version}. Upgrade tapas-gmm."
        )
