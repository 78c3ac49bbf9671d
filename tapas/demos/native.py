"""Our own demo file: one `.npz` archive for a set of demos."""

import math
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.demo import Demo
from tapas.errors import DataError, FileError
from tapas.geometry.camera import RGBDImage
from tapas.storage import PathLike, read_archive, write_archive

FORMAT_VERSION = 2
"""Format 2 added `_OPTIONAL`."""

_OPTIONAL = ("command", "width")
_IMAGE = ("rgb", "depth", "intrinsics", "pose")


def save_demos(demos: Sequence[Demo], path: PathLike) -> None:
    """Write the demos to one file, atomically."""
    demos = [demos] if isinstance(demos, Demo) else list(demos)
    if not demos or not all(isinstance(demo, Demo) for demo in demos):
        raise DataError("save_demos needs a list of at least one tapas.Demo, and then the path.")
    entries = []
    arrays: dict[str, Array] = {}
    for n, demo in enumerate(demos):
        entries.append(
            {"name": demo.name, "frames": list(demo.frames), "symmetries": dict(demo.symmetries)}
        )
        arrays |= {f"{n}.time": demo.time, f"{n}.pose": demo.pose, f"{n}.gripper": demo.gripper}
        arrays |= {f"{n}.frame.{f}": frame for f, frame in enumerate(demo.frames.values())}
        arrays |= {f"{n}.{k}": v for k in _OPTIONAL if (v := getattr(demo, k)) is not None}
        if demo.images:
            entries[-1]["cameras"] = list(demo.images)
            arrays |= _pack_images(demo.images, f"{n}.image")
    write_archive(path, "demos", FORMAT_VERSION, {"demos": entries}, arrays)


def read_native(path: PathLike, limit: int | None = None) -> list[Demo]:
    """Read a file that `save_demos` wrote."""
    _require_modest_size(path)
    with read_archive(path, "demos", FORMAT_VERSION) as (header, arrays):
        limits.require_few_demos(path, len(header["demos"][:limit]))
        return [
            Demo(
                time=arrays[f"{n}.time"],
                pose=arrays[f"{n}.pose"],
                gripper=arrays[f"{n}.gripper"],
                frames={name: arrays[f"{n}.frame.{f}"] for f, name in enumerate(entry["frames"])},
                symmetries=entry["symmetries"],
                name=entry["name"],
                images=_unpack_images(entry.get("cameras", []), arrays, f"{n}.image"),
                **{key: arrays.get(f"{n}.{key}") for key in _OPTIONAL},
            )
            for n, entry in enumerate(header["demos"][:limit])
        ]


def holds_demos(path: PathLike) -> bool:
    """Whether an archive has the arrays of a demo. A model's has none."""
    try:
        with zipfile.ZipFile(path) as archive:
            return {"header.npy", "0.time.npy", "0.gripper.npy"} <= set(archive.namelist())
    except zipfile.BadZipFile:
        return False


def _require_modest_size(path: PathLike) -> None:
    """NumPy allocates what an array's header states, however little data follows."""
    budget = limits.Budget()
    try:
        with zipfile.ZipFile(path) as archive:
            for entry in archive.infolist():
                limits.require_at_most(
                    path, entry.file_size, limits.MAX_FILE_BYTES, "bytes an array"
                )
                with archive.open(entry) as file:
                    old = np.lib.format.read_magic(file) == (1, 0)
                    read = (
                        np.lib.format.read_array_header_1_0
                        if old
                        else np.lib.format.read_array_header_2_0
                    )
                    shape, _, dtype = read(file)
                budget.reserve(
                    path, math.prod(shape[:1]), math.prod(shape[1:]) * -(-dtype.itemsize // 8)
                )
    except FileError:
        raise
    except Exception as error:  # Damage surfaces from zip, zlib and NumPy's header parser alike.
        raise FileError(
            f"{path} is truncated, damaged, or not a tapas demos file ({error})."
        ) from error


def _pack_images(images: Mapping[str, RGBDImage], prefix: str) -> dict[str, Any]:
    """The arrays of some images. Their names go into the header, in this order."""
    return {
        f"{prefix}.{c}.{key}": getattr(image, key)
        for c, image in enumerate(images.values())
        for key in _IMAGE
    }


def _unpack_images(
    cameras: list[str], arrays: Mapping[str, Any], prefix: str
) -> dict[str, RGBDImage]:
    """The reverse of `_pack_images`."""
    return {
        name: RGBDImage(*(arrays[f"{prefix}.{c}.{key}"] for key in _IMAGE))
        for c, name in enumerate(cameras)
    }
