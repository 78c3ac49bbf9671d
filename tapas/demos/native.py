"""Our own demo file: one `.npz` archive for a set of demos."""

import math
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from tapas.arrays import Array
from tapas.demos import limits
from tapas.demos.demo import Demo
from tapas.errors import DataError
from tapas.geometry.camera import RGBDImage
from tapas.storage import PathLike, array_shapes, read_archive, write_archive

FORMAT_VERSION = 2
"""Format 2 added `_OPTIONAL`."""

_OPTIONAL = ("command", "width")
_IMAGE = ("rgb", "depth", "intrinsics", "pose")


def save_demos(demos: Sequence[Demo], path: PathLike) -> None:
    """Write the demos to one file, atomically."""
    write_archive(path, "demos", FORMAT_VERSION, *pack_demos(demos, path))


def pack_demos(demos: Sequence[Demo], path: PathLike) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header and the arrays of the file at `path`."""
    demos = [demos] if isinstance(demos, Demo) else list(demos)
    if not demos or not all(isinstance(demo, Demo) for demo in demos):
        raise DataError("save_demos needs a list of at least one tapas.Demo, and then the path.")
    limits.require_at_most(path, len(demos), limits.MAX_DEMOS, "demos", " Save fewer in a file.")
    entries: list[dict[str, Any]] = []
    arrays: dict[str, Array] = {}
    for n, demo in enumerate(demos):
        entries.append(
            {"name": demo.name, "frames": list(demo.frames), "symmetries": dict(demo.symmetries)}
        )
        arrays |= {f"{n}.time": demo.time, f"{n}.pose": demo.pose, f"{n}.gripper": demo.gripper}
        arrays |= {f"{n}.frame.{f}": frame for f, frame in enumerate(demo.frames.values())}
        arrays |= {f"{n}.{k}": v for k in _OPTIONAL if (v := getattr(demo, k)) is not None}
        if demo.left_out:
            entries[-1]["left_out"] = list(demo.left_out)
        if demo.unread_images:
            entries[-1]["unread_images"] = dict(demo.unread_images)
        if demo.images:
            entries[-1]["cameras"] = list(demo.images)
            arrays |= _pack_images(demo.images, f"{n}.image")
    _require_modest_size(path, [array.shape for array in arrays.values()])
    return {"demos": entries}, arrays


def read_native(path: PathLike, limit: int | None = None) -> list[Demo]:
    """Read a file that `save_demos` wrote."""
    _require_modest_size(path, array_shapes(path, "tapas demos").values())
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
                left_out=entry.get("left_out", ()),
                unread_images=entry.get("unread_images"),
                images=_unpack_images(entry.get("cameras", []), arrays, f"{n}.image"),
                **{key: arrays.get(f"{n}.{key}") for key in _OPTIONAL},
            )
            for n, entry in enumerate(header["demos"][:limit])
        ]


def holds_demos(path: PathLike) -> bool:
    """Whether an archive has the arrays of a demo. A model's has none."""
    return {"header.npy", "0.time.npy", "0.gripper.npy"} <= _entries(path)


def is_foreign(path: PathLike) -> bool:
    """Whether an archive holds NumPy's arrays, but not the header that all of ours have."""
    entries = _entries(path)
    if not entries or not all(entry.endswith(".npy") for entry in entries):
        return False
    if "header.npy" not in entries:
        return True
    with zipfile.ZipFile(path) as archive, suppress(zipfile.BadZipFile, zlib.error):
        return "tapas-".encode("utf-32-le") not in archive.open("header.npy").read(1000)
    return False


def _entries(path: PathLike) -> set[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return set(archive.namelist())
    except zipfile.BadZipFile:
        return set()


def _require_modest_size(path: PathLike, shapes: Iterable[tuple[int, ...]]) -> None:
    budget = limits.Budget()
    for shape in shapes:
        budget.reserve(path, math.prod(shape[:1]), math.prod(shape[1:]))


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
