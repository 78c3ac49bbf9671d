"""The table of formats: how each is recognised, and how a file or a folder of it is read."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from tapas.demos.columns.labels import natural
from tapas.demos.conversion.recording import Recording
from tapas.demos.demo import Demo
from tapas.demos.importers.csv.folder import TABLE_SUFFIXES, find_tables, read_tables
from tapas.demos.importers.hdf5.reader import SIGNATURE, read_hdf5
from tapas.demos.importers.lerobot.reader import INFO, read_lerobot
from tapas.demos.importers.plain.files import MATLAB, NPY, read_matlab, read_numpy
from tapas.demos.importers.plain.reader import read_files
from tapas.demos.importers.rlbench.reader import find_episodes, read_episodes
from tapas.demos.importers.ros.bag import METADATA, SUFFIXES, is_bag_folder
from tapas.demos.importers.ros.reader import read_bags
from tapas.demos.importers.saved import read_saved
from tapas.demos.native import holds_demos, is_foreign
from tapas.demos.options import ImportOptions
from tapas.demos.remarks import shorten
from tapas.errors import ConfigError, FileError, warn

KNOWN_FORMATS = (
    "The formats are: CSV or TSV with the header time, x, y, z, qw, qx, qy, qz, gripper; ROS bags; "
    "HDF5; arrays in .npz, .npy or .mat; RLBench's stored demos; a LeRobot dataset; a file from "
    "save_demos."
)
_LEFTOVER = re.compile(r"^(\.|~\$|#)|(~|\.(bak|orig|old|tmp|swp|part|partial))$", re.I)
_POINTER = "a Git LFS pointer, not the data. Run `git lfs pull`."

Found = Iterator[Recording] | list[Demo]
"""What a reader has yet to convert, or the finished demos of our own format."""


@dataclass(frozen=True)
class Folder:
    """A folder, listed only when asked: to a dataset's reader, `subset` is no file pattern."""

    path: Path
    subset: str | None

    def files(self, kind: str) -> dict[str, Path]:
        """Those of one format by name, in natural order, without hidden files and leftovers."""
        named = ((path.relative_to(self.path).as_posix(), path) for path in self._kinds)
        return {name: path for name, path in named if self._kinds[path] == kind}

    @cached_property
    def _kinds(self) -> dict[Path, str]:
        pattern = self.subset
        try:
            paths = list(self.path.iterdir() if pattern is None else self.path.glob(str(pattern)))
        except (ValueError, NotImplementedError) as error:
            raise ConfigError(f"subset can't be {pattern!r}: {error}.") from None
        kept = [
            p for p in paths if (p.is_file() or is_bag_folder(p)) and not _LEFTOVER.search(p.name)
        ]
        return {path: format_of(path) for path in sorted(sorted(kept), key=natural)}


@dataclass(frozen=True)
class Format:
    """One importer.

    Attributes:
        signatures: what its files begin with.
        read_file: reads a file that has a signature, or says what to give instead.
        read_folder: returns None if the folder holds no demos of this format.
        has_subsets: whether the option `subset` chooses within one file.
    """

    signatures: tuple[bytes, ...]
    read_file: Callable[[Path, ImportOptions], Found]
    read_folder: Callable[[Folder, ImportOptions], Found | None]
    has_subsets: bool = False


def format_of(path: Path) -> str:
    """A file's key in `FORMATS`. One without a signature may be text."""
    if path.is_dir():
        return "bag"
    with path.open("rb") as file:
        start = file.read(32)
    kind = next((kind for kind, row in FORMATS.items() if start.startswith(row.signatures)), "text")
    return "numpy" if kind == "saved" and is_foreign(path) else kind


def _file_by_file(
    kind: str,
    signatures: tuple[bytes, ...],
    read: Callable[[Mapping[str, Path], ImportOptions], Found],
    has_subsets: bool = False,
) -> Format:
    """A format whose reader takes files by name."""

    def read_folder(folder: Folder, options: ImportOptions) -> Found | None:
        files, kinds = folder.files(kind), ("hdf5", "bag", "numpy", "matlab")
        if files and (others := [n for k in kinds if k != kind for n in folder.files(k)]):
            kept = shorten(list(files), 3)
            warn(f"{folder.path}: {kept} were read, and {shorten(others)} left out.")
        if files and kind == "bag" and folder.subset is None:
            _mention_unfinished_bags(folder.path)
        return read(files, replace(options, subset=None)) if files else None

    return Format(
        signatures, lambda path, options: read({path.name: path}, options), read_folder, has_subsets
    )


def _mention_unfinished_bags(folder: Path) -> None:
    inner = (file.parent for suffix in ("db3", "mcap") for file in folder.glob(f"[!.]*/*.{suffix}"))
    if names := sorted({path.name for path in inner if not is_bag_folder(path)}):
        warn(f"{shorten(names)}: left out, for lack of a {METADATA}. Run ros2 bag reindex.")


def _lerobot_file(path: Path, options: ImportOptions) -> Found:
    raise FileError(
        f"{path} is not read on its own. Give the LeRobot dataset's folder, which holds {INFO}, "
        "or save a Parquet table as CSV."
    )


def _lerobot_folder(folder: Folder, options: ImportOptions) -> Found | None:
    return read_lerobot(folder.path, options) if (folder.path / INFO).is_file() else None


def _rlbench_file(path: Path, options: ImportOptions) -> Found:
    return read_episodes([path], path.parent, options)


def _rlbench_folder(folder: Folder, options: ImportOptions) -> Found | None:
    episodes = find_episodes(folder.path)
    return read_episodes(episodes, folder.path, options) if episodes else None


def _pointer_file(path: Path, options: ImportOptions) -> Found:
    raise FileError(f"{path} is {_POINTER}")


def _pointer_folder(folder: Folder, options: ImportOptions) -> None:
    if pointers := list(folder.files("pointer")):
        warn(f"{shorten(pointers)}: {_POINTER}")


def _text_file(path: Path, options: ImportOptions) -> Found:
    if path.name == Path(INFO).name:
        return _lerobot_file(path, options)
    if tables := find_tables({path.name: path}, options, required=True):
        return read_tables(tables, options)
    fault = "is empty" if not path.stat().st_size else "has no rows of numbers that we can read"
    raise FileError(f"{path} {fault}. {KNOWN_FORMATS}")


def _text_folder(folder: Folder, options: ImportOptions) -> Found | None:
    others = [*folder.files("hdf5"), *folder.files("bag"), *(p.name for p in _saved_in(folder))]
    texts, arrays = folder.files("text"), [*folder.files("numpy"), *folder.files("matlab")]
    if len(arrays) > sum(path.suffix.lower() in TABLE_SUFFIXES for path in texts.values()):
        others += arrays  # Fewer are a calibration or the like.
    tables = find_tables(texts, options, required=not others)
    if tables and others:
        warn(f"{folder.path}: the text files were read, and {shorten(others)} left out.")
    return read_tables(tables, options) if tables else None


def _saved_file(path: Path, options: ImportOptions) -> Found:
    return read_saved([path], options)


def _saved_folder(folder: Folder, options: ImportOptions) -> Found | None:
    paths = _saved_in(folder)
    return read_saved(paths, replace(options, subset=None)) if paths else None


def _saved_in(folder: Folder) -> list[Path]:
    return [path for path in folder.files("saved").values() if holds_demos(path)]


_PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")

FORMATS = {
    "lerobot": Format((b"PAR1",), _lerobot_file, _lerobot_folder),
    "rlbench": Format(_PICKLES, _rlbench_file, _rlbench_folder, has_subsets=True),
    "pointer": Format((b"version https://git-lfs",), _pointer_file, _pointer_folder),
    "text": Format((), _text_file, _text_folder),
    "hdf5": _file_by_file("hdf5", (SIGNATURE, MATLAB + b"7.3"), read_hdf5, has_subsets=True),
    "saved": Format((b"PK",), _saved_file, _saved_folder, has_subsets=True),
    "bag": _file_by_file("bag", tuple(SUFFIXES), read_bags),
    "numpy": _file_by_file("numpy", (NPY,), partial(read_files, read_numpy)),
    "matlab": _file_by_file("matlab", (MATLAB,), partial(read_files, read_matlab)),
}
"""A folder is read by the first that finds demos in it."""
