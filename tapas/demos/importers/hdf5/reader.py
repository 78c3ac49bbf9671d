"""HDF5 files: robomimic's `data/demo_<n>`, ManiSkill's `traj_<n>`, or else plain arrays."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from tapas.demos import limits
from tapas.demos.columns.column import Column, array_columns
from tapas.demos.columns.column_map import ColumnMap
from tapas.demos.columns.labels import key_meanings, natural
from tapas.demos.columns.recognition import map_columns
from tapas.demos.conversion.recording import Recording
from tapas.demos.importers.hdf5.arrays import Episode
from tapas.demos.importers.hdf5.conventions import Meanings
from tapas.demos.importers.hdf5.images import find_cameras
from tapas.demos.importers.hdf5.isaac_lab import interpret_isaac_lab, is_isaac_lab
from tapas.demos.importers.hdf5.maniskill import interpret_maniskill, is_maniskill, read_settings
from tapas.demos.importers.hdf5.robosuite import interpret_robosuite, is_robosuite
from tapas.demos.importers.hdf5.robosuite_actions import ACTION_KEYS, ACTION_WIDTHS, find_targets
from tapas.demos.importers.plain.files import read_groups
from tapas.demos.importers.plain.reader import read_arrays
from tapas.demos.options import ImportOptions, spell
from tapas.demos.remarks import remark, shorten
from tapas.errors import FileError, TapasError

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MANISKILL = "maniskill"
"""The `type` that we give its settings. robomimic numbers the other simulators."""


def read_hdf5(files: Mapping[str, Path], options: ImportOptions) -> Iterator[Recording]:
    """The demos of each file in turn, by their numbers."""
    import h5py

    budget = limits.Budget()
    for name, path in files.items():
        try:
            with h5py.File(path, "r") as file:
                yield from _read_file(file, path, name, options, budget)
        except TapasError:
            raise
        except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
            raise FileError(f"{name} is truncated, damaged or still open ({error}).") from error


def _read_file(
    file: Any, path: Path, name: str, options: ImportOptions, budget: limits.Budget
) -> Iterator[Recording]:
    if is_maniskill(file):
        data, settings = file, {**read_settings(path), "type": _MANISKILL}
    elif _is_robomimic(file):
        data, settings = file["data"], _settings(file, name)
    elif options.subset is None:
        yield from read_arrays(read_groups(file, name, budget), name, options)
        return
    else:
        raise FileError(f"{name} has no filter keys to choose from. Remove the option subset.")
    for episode, column_map, known in _plan(data, name, settings, options, budget):
        yield _read(episode, column_map, settings, known)


def _is_robomimic(file: Any) -> bool:
    data = file.get("data")
    if not hasattr(data, "keys"):
        return False
    groups = [data.get(key) for key in islice(data, 3)]
    is_nested = any(hasattr(g, "keys") and {"obs", "actions", "states"} & set(g) for g in groups)
    return is_nested or not groups or not {"env_args", "env_info"}.isdisjoint(data.attrs)


def _read(
    episode: Episode, column_map: ColumnMap, settings: dict[str, Any], options: ImportOptions
) -> Recording:
    leader, essential = column_map.pose.position[0].key, {c.key for c in column_map.essential}
    key = None
    if is_robosuite(episode, settings) and not is_isaac_lab(episode, settings):
        key = next((k for k in ACTION_KEYS if episode.widths.get(k) in ACTION_WIDTHS), None)
    arrays = episode.read(
        dict.fromkeys([*column_map.keys, *filter(None, [key])]), leader, essential
    )
    targets = find_targets(arrays[key], arrays[leader], settings, episode.name) if key else None
    cameras = find_cameras(episode)
    return Recording(episode.name, column_map, arrays, options, targets=targets, cameras=cameras)


def _plan(
    data: Any, name: str, settings: dict[str, Any], options: ImportOptions, budget: limits.Budget
) -> list[tuple[Episode, ColumnMap, ImportOptions]]:
    """Check every demo's keys and sizes before any is read."""
    version = int(str(data.file.attrs.get("format_version")) not in ("None", "0"))
    plan = []
    for key in _demo_keys(data, name, options):
        episode = Episode(data[key], f"{name}/{key}")
        if episode.is_empty:
            remark(episode.name, f"{episode.name} has no samples, and was left out.")
            continue
        _require_observations(episode, options)
        columns, known = _interpret(episode, settings, version, options)
        column_map = map_columns(columns, known, episode.name)
        episode.reserve(column_map.keys, budget)
        plan.append((episode, column_map, known))
    if not plan:
        raise FileError(f"{name} holds no demo with any samples.")
    episode, column_map, _ = plan[0]
    if not column_map.frames and not options.frames and episode.widths.get("obs/object"):
        remark(
            name,
            f"{name}: no poses were found in obs/object, so the demos have no frames. Name them: "
            f"{spell('frames.NAME', 'object:0:3')}.",
        )
    return plan


def _interpret(
    episode: Episode, settings: dict[str, Any], version: int, options: ImportOptions
) -> tuple[list[Column], ImportOptions]:
    """A demo's columns, and the options completed by its writer's conventions.

    `settings` is the file's `env_args`, and `version` its `format_version`.
    """
    meanings: Meanings = {
        key: key_meanings(key.removeprefix("obs/"), width) if _is_signal(key) else [None] * width
        for key, width in episode.widths.items()
    }
    if settings.get("type") == _MANISKILL:
        options = interpret_maniskill(episode, meanings, settings, options)
    elif is_isaac_lab(episode, settings):
        options = interpret_isaac_lab(episode, meanings, settings, version, options)
    elif is_robosuite(episode, settings):
        options = interpret_robosuite(episode, meanings, settings, options)
    columns = [column for key, found in meanings.items() for column in array_columns(key, found)]
    return columns, options


def _is_signal(key: str) -> bool:
    """Other keys of robot0, such as robot0_base_pos, are the robot's own parts."""
    name = key.removeprefix("obs/")
    return "/" not in name and not re.match(r"robot\d_(?!eef_(pos|quat)$|gripper_qpos$)", name)


def _settings(file: Any, name: str) -> dict[str, Any]:
    """How the environment was made. robosuite's own collector has other names for it."""
    attributes = file["data"].attrs
    for key in ("env_args", "env_info"):
        if key in attributes:
            try:
                settings = dict(json.loads(attributes[key]))
            except (TypeError, ValueError) as error:
                raise FileError(
                    f"{name}: the attribute data/{key} is not JSON ({error})."
                ) from None
            return (
                settings if key == "env_args" else {**settings, "type": 1, "env_kwargs": settings}
            )
    return {}


def _demo_keys(data: Any, name: str, options: ImportOptions) -> list[str]:
    import h5py

    if options.limit is None and options.subset is None:
        limits.require_few_demos(name, len(data))
    keys = [key for key in data if key != "mask" and isinstance(data.get(key), h5py.Group)]
    if options.subset is not None:
        wanted = _filter(data.file, name, str(options.subset))
        keys = [key for key in keys if key in wanted]
    failed = {key for key in keys if _has_failed(data[key])}
    if failed:
        fate = "were loaded all the same" if len(failed) == len(keys) else "were left out"
        names = shorten(sorted(failed, key=natural))
        remark(name, f"{name}: {names} are marked as failed, and {fate}.")
    keys = sorted(set(keys) - failed or keys, key=natural)[: options.limit]
    limits.require_few_demos(name, len(keys))
    return keys


def _has_failed(demo: Any) -> bool:
    """ManiSkill marks each step, and the others the whole demo."""
    steps = demo.get("success")
    if len(getattr(steps, "shape", ())) == 1 and 0 < len(steps) <= limits.MAX_SAMPLES:
        return not steps[()].any()
    return not demo.attrs.get("success", True)


def _filter(file: Any, name: str, subset: str) -> set[str]:
    masks = file.get("mask", {})
    if subset not in masks:
        raise FileError(f"{name} has no filter key {subset!r}. It has: {shorten(list(masks))}.")
    mask = masks[subset]
    size = math.prod(mask.shape) * mask.dtype.itemsize
    limits.require_at_most(f"{name}/mask/{subset}", size, limits.MAX_FILE_BYTES // 100, "bytes")
    return set(mask.asstr()[()])


def _require_observations(episode: Episode, options: ImportOptions) -> None:
    observed = any(key.startswith(("obs/", "datagen_info/")) for key in episode.widths)
    if "states" in episode.widths and not observed and not options.columns:
        raise FileError(
            f"{episode.name} holds the simulator's states but no observations (obs), so it has no "
            "end-effector pose. Add them with robomimic's conversion/convert_robosuite.py, then "
            "dataset_states_to_obs.py."
        )
