"""One entry point for every format, recognised from the content."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from tapas.arrays import Array
from tapas.demos.columns.labels import natural, squash
from tapas.demos.conversion.convert import first_sample, to_demos
from tapas.demos.demo import Demo
from tapas.demos.importers.formats import FORMATS, KNOWN_FORMATS, Folder, Found, format_of
from tapas.demos.importers.ros.bag import METADATA, is_bag_folder
from tapas.demos.importers.unread import unread_format
from tapas.demos.native import holds_demos
from tapas.demos.options import ImportOptions, spell
from tapas.demos.remarks import gathered_remarks, shorten
from tapas.errors import ConfigError, DataError, FileError
from tapas.storage import PathLike

_SUFFIX = re.compile(r"\.(csv|tsv|txt|h5|hdf5|npz|npy|mat|bag|mcap|db3)", re.I)


def load_demos(path: PathLike, options: ImportOptions | None = None) -> list[Demo]:
    """Read a file or folder of demos, in our format or in any importer's.

    Whatever is ambiguous raises a `TapasError` that names the option that settles it. Whatever is
    left out or reordered gives a `TapasWarning`.
    """
    options = ImportOptions() if options is None else options
    if not isinstance(options, ImportOptions):
        raise ConfigError(f"options must be a tapas.ImportOptions, not {type(options).__name__}.")
    with _opened(path, options) as found:
        if not isinstance(found, list):
            found = to_demos(islice(found, options.limit), options, str(path))
    _declare_symmetries(found, options.symmetries)
    return found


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
        if place.name == METADATA and is_bag_folder(place.parent):
            place = place.parent
        is_folder = place.is_dir() and not is_bag_folder(place)
        with gathered_remarks():
            yield _open_folder(place, options) if is_folder else _open_file(place, options)
    except OSError as error:
        raise FileError(f"Can't read {error.filename or path}: {error.strerror}.") from error


def _open_file(path: Path, options: ImportOptions) -> Found:
    if not (path.is_file() or path.is_dir()):
        raise FileError(f"{path} {'is no regular file' if path.exists() else 'does not exist'}.")
    kind = format_of(path)
    is_ours = (kind == "saved" and holds_demos(path)) or path.name == "info.json"
    if kind in ("text", "saved", "rlbench") and not is_ours and (unread := unread_format(path)):
        raise FileError(f"{path} is {unread} {KNOWN_FORMATS}")
    if options.subset is not None and not (
        FORMATS[kind].has_subsets or path.match(str(options.subset) or "?")
    ):
        raise ConfigError(f"subset chooses among files, and {path} is one. Remove the option.")
    return FORMATS[kind].read_file(path, _checked_encoding(options, kind))


def _open_folder(path: Path, options: ImportOptions) -> Found:
    folder = Folder(path, options.subset)
    for kind, importer in FORMATS.items():
        if (found := importer.read_folder(folder, options)) is not None:
            _checked_encoding(options, kind)
            return found
    entries = sorted(path.iterdir(), key=natural)
    tried = (path, *entries) if options.subset is None else ()
    unread = [f" {p.name} is {what}" for p in tried if (what := unread_format(p))]
    below = (p for p in path.glob("*/*") if _SUFFIX.fullmatch(p.suffix) and p.is_file())
    nested = [
        f" For files in subfolders: {spell('subset', f'*/*{p.suffix}')}." for p in islice(below, 1)
    ]
    raise FileError(
        f"{path} holds no demos{'' if options.subset is None else f' named {options.subset}'}. It "
        f"has: {shorten([p.name + '/' * p.is_dir() for p in entries])}. {KNOWN_FORMATS}"
        f"{''.join(unread[:1] + nested)}"
    )


def _checked_encoding(options: ImportOptions, kind: str) -> ImportOptions:
    if options.encoding and kind != "text":
        raise ConfigError("encoding is for text files, and these demos are none. Remove it.")
    return options


def _declare_symmetries(demos: list[Demo], symmetries: Mapping[str, str]) -> None:
    """In place, so that the demos aren't all held twice."""
    frames = {squash(name): name for demo in demos for name in demo.frames}
    if unknown := [name for name in symmetries if squash(name) not in frames]:
        raise DataError(
            f"A symmetry is declared for {unknown[0]!r}, which is not a frame. The frames are: "
            f"{shorten(list(frames.values()), 40)}."
        )
    for index, demo in enumerate(demos if symmetries else ()):
        spelled = {squash(name): name for name in demo.frames}
        own = {spelled[squash(n)]: kind for n, kind in symmetries.items() if squash(n) in spelled}
        demos[index] = replace(demo, symmetries={**demo.symmetries, **own})
