"""One entry point for every format, recognised from the content."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from fnmatch import fnmatch
from itertools import islice
from pathlib import Path

from tapas.arrays import Array
from tapas.demos import native
from tapas.demos.columns.column import is_none, shorten
from tapas.demos.columns.labels import natural
from tapas.demos.conversion.convert import first_sample, to_demos
from tapas.demos.conversion.recording import Recording
from tapas.demos.demo import Demo
from tapas.demos.importers.csv.folder import find_tables, read_tables
from tapas.demos.importers.hdf5 import reader as hdf5
from tapas.demos.importers.lerobot import reader as lerobot
from tapas.demos.importers.rlbench import reader as rlbench
from tapas.demos.options import ImportOptions, spell
from tapas.errors import ConfigError, FileError, warn
from tapas.storage import PathLike

_SIGNATURES = {
    "hdf5": (hdf5.SIGNATURE,),
    "archive": (b"PK",),
    "pickle": (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
    "parquet": (b"PAR1",),
    "pointer": (b"version https://git-lfs",),
}
_LEFTOVER = re.compile(r"^(\.|~\$|#)|(~|\.(bak|orig|old|tmp|swp|part|partial))$", re.I)
_FORMATS = (
    "The formats are: CSV or TSV with the header time, x, y, z, qw, qx, qy, qz, gripper; HDF5 in "
    "the robomimic layout; RLBench's stored demos; a LeRobot dataset; a file from save_demos."
)

Found = Iterator[Recording] | list[Demo]
"""What a reader has yet to convert, or the finished demos of our own format."""


def load_demos(path: PathLike, options: ImportOptions | None = None) -> list[Demo]:
    """Read a file or folder of demos, in our format or in any importer's.

    Whatever is ambiguous raises a `TapasError` that names the option that settles it. Whatever is
    left out or reordered gives a `TapasWarning`.
    """
    options = ImportOptions() if options is None else options
    if not isinstance(options, ImportOptions):
        raise ConfigError(f"options must be a tapas.ImportOptions, not {type(options).__name__}.")
    with _opened(path, options) as found:
        demos = found if isinstance(found, list) else to_demos(islice(found, options.limit))
    for index, demo in enumerate(demos):  # In place, so that they aren't all held twice.
        demos[index] = _with_symmetries(demo, options.symmetries)
    return demos


def load_start(path: PathLike, options: ImportOptions) -> tuple[Array, dict[str, Array]]:
    """The pose (7,) and the frames that a recording begins with. One row is enough, untimed."""
    with _opened(path, replace(options, limit=1)) as found:
        if isinstance(found, list):
            return found[0].pose[0], found[0].frames_at(0)
        return first_sample(next(found))


@contextmanager
def _opened(path: PathLike, options: ImportOptions) -> Iterator[Found]:
    if not isinstance(path, str | os.PathLike) or not str(path):
        raise FileError(f"The demos' path must be one file or folder, not {path!r}.")
    place = Path(os.path.expanduser(path))  # noqa: PTH111  (Path's own fails on an unknown user)
    try:
        yield _open_folder(place, options) if place.is_dir() else _open_file(place, options)
    except OSError as error:
        raise FileError(f"Can't read {error.filename or path}: {error.strerror}.") from error


def _open_file(path: Path, options: ImportOptions) -> Found:
    if not path.is_file():
        raise FileError(f"{path} {'is no regular file' if path.exists() else 'does not exist'}.")
    kind = _kind(path)
    if kind == "archive" and path.suffix.lower() in (".xlsx", ".ods", ".zip"):
        raise FileError(f"{path} is a workbook or an archive. Save it as CSV, or unpack it.")
    if kind == "archive":
        return _load_native([path], options)
    if kind == "hdf5":
        return hdf5.read_hdf5({path.name: path}, options)
    if kind == "pickle":
        return rlbench.read_episodes([path], path.parent, options)
    if kind == "pointer":
        raise FileError(f"{path} is a Git LFS pointer, not the data. Run `git lfs pull`.")
    if kind == "parquet" or path.name == "info.json":
        raise FileError(f"{path}: give the LeRobot dataset's folder, which holds {lerobot.INFO}.")
    if tables := find_tables({path.name: path}, options, required=True):
        return read_tables(tables, options)
    fault = "is empty" if not path.stat().st_size else "has no rows of numbers that we can read"
    raise FileError(f"{path} {fault}. {_FORMATS}")


def _open_folder(folder: Path, options: ImportOptions) -> Found:
    if (folder / lerobot.INFO).is_file():
        return lerobot.read_lerobot(folder, options)
    if episodes := rlbench.find_episodes(folder):
        return rlbench.read_episodes(episodes, folder, options)
    files = _files(folder, options.subset)
    kinds = {name: _kind(path) for name, path in files.items()}
    texts = {name: path for name, path in files.items() if kinds[name] is None}
    recorded = {name: path for name, path in files.items() if kinds[name] == "hdf5"}
    saved = [
        path
        for name, path in files.items()
        if kinds[name] == "archive" and native.holds_demos(path)
    ]
    if pointers := [name for name, kind in kinds.items() if kind == "pointer"]:
        warn(f"{shorten(pointers)}: a Git LFS pointer, not the data. Run `git lfs pull`.")
    if tables := find_tables(texts, options, required=not (recorded or saved)):
        if others := [*recorded, *(path.name for path in saved)]:
            warn(f"{folder}: the text files were read, and {shorten(others)} left out.")
        return read_tables(tables, options)
    if recorded:
        return hdf5.read_hdf5(recorded, replace(options, subset=None))
    if saved:
        return _load_native(saved, replace(options, subset=None))
    entries = sorted((p.name + "/" * p.is_dir() for p in folder.iterdir()), key=natural)
    nested = f" For files in subfolders: {spell('subset', '*/*.csv')}."
    raise FileError(
        f"{folder} holds no demos{'' if options.subset is None else f' named {options.subset}'}. "
        f"It has: {shorten(entries)}. {_FORMATS}{nested * any('/' in name for name in entries)}"
    )


def _files(folder: Path, pattern: str | None) -> dict[str, Path]:
    """The files by name, in natural order, without hidden files and editors' leftovers."""
    try:
        paths = list(folder.iterdir() if pattern is None else folder.glob(str(pattern)))
    except (ValueError, NotImplementedError) as error:
        raise ConfigError(f"subset can't be {pattern!r}: {error}.") from None
    kept = [path for path in paths if path.is_file() and not _LEFTOVER.search(path.name)]
    return {path.relative_to(folder).as_posix(): path for path in sorted(sorted(kept), key=natural)}


def _kind(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(32)
    return next((kind for kind, marks in _SIGNATURES.items() if start.startswith(marks)), None)


def _load_native(paths: list[Path], options: ImportOptions) -> list[Demo]:
    unwanted = {name for name, source in options.frames.items() if is_none(source)}
    given = [option.name for option in fields(options) if getattr(options, option.name)]
    allowed = {"symmetries", "limit", "subset"} | (
        {"frames"} if unwanted == set(options.frames) else set()
    )
    if useless := [name for name in given if name not in allowed]:
        raise ConfigError(
            f"{paths[0]} is a tapas file, whose units and columns are fixed. Remove the option "
            f"{', '.join(useless)}."
        )
    limit = options.limit if options.subset is None else None
    demos = [demo for path in paths for demo in native.read_native(path, limit)]
    demos = [demo for demo in demos if fnmatch(demo.name, str(options.subset or "*"))]
    if not demos:
        raise FileError(f"{paths[0]} holds no demo named {options.subset or '*'}.")
    return [_without(demo, unwanted) for demo in demos[: options.limit]]


def _without(demo: Demo, unwanted: set[str]) -> Demo:
    if not unwanted:
        return demo
    frames = {name: frame for name, frame in demo.frames.items() if name not in unwanted}
    symmetries = {name: kind for name, kind in demo.symmetries.items() if name in frames}
    return replace(demo, frames=frames, symmetries=symmetries)


def _with_symmetries(demo: Demo, symmetries: Mapping[str, str]) -> Demo:
    if not symmetries:
        return demo
    declared = {**demo.symmetries, **symmetries}
    return replace(demo, symmetries=declared)
