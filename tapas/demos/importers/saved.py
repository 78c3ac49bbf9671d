"""Files from `save_demos`, under the import options that apply to finished demos."""

from dataclasses import fields, replace
from fnmatch import fnmatch
from pathlib import Path

from tapas.demos import native
from tapas.demos.columns.column import is_none
from tapas.demos.demo import Demo
from tapas.demos.options import ImportOptions
from tapas.errors import ConfigError, FileError


def read_saved(paths: list[Path], options: ImportOptions) -> list[Demo]:
    """The demos of each file in turn. `subset` is a pattern for their names."""
    unwanted = {name for name, source in options.frames.items() if is_none(source)}
    given = [
        option.name for option in fields(options) if getattr(options, option.name) not in (None, {})
    ]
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
