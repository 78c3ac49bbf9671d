"""One entry point for every format, recognised from the content."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

from tapas.arrays import Array
from tapas.demos.columns.column import shorten
from tapas.demos.columns.labels import natural
from tapas.demos.conversion.convert import first_sample, to_demos
from tapas.demos.demo import Demo
from tapas.demos.importers.formats import FORMATS, KNOWN_FORMATS, Folder, Found, format_of
from tapas.demos.options import ImportOptions, spell
from tapas.errors import ConfigError, FileError
from tapas.storage import PathLike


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
    return FORMATS[format_of(path)].read_file(path, options)


def _open_folder(path: Path, options: ImportOptions) -> Found:
    folder = Folder(path, options.subset)
    for importer in FORMATS.values():
        if (found := importer.read_folder(folder, options)) is not None:
            return found
    entries = sorted((p.name + "/" * p.is_dir() for p in path.iterdir()), key=natural)
    nested = f" For files in subfolders: {spell('subset', '*/*.csv')}."
    raise FileError(
        f"{path} holds no demos{'' if options.subset is None else f' named {options.subset}'}. "
        f"It has: {shorten(entries)}. {KNOWN_FORMATS}"
        f"{nested * any('/' in name for name in entries)}"
    )


def _with_symmetries(demo: Demo, symmetries: Mapping[str, str]) -> Demo:
    if not symmetries:
        return demo
    declared = {**demo.symmetries, **symmetries}
    return replace(demo, symmetries=declared)
