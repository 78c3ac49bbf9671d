"""The task that a robomimic file was recorded in."""

import json
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

import tapas
from tapas.envs.options import are_numbers
from tapas.envs.robosuite.task import HAND_ORIENTATIONS, HAND_POSITION, USUAL_HORIZON, Task
from tapas.errors import ConfigError, FileError, TapasWarning
from tapas.geometry import quaternion
from tapas.interface import CONTROL_PERIOD

_ROBOSUITE = 1
"""robomimic's number for the simulator."""
_ROUNDING = 1e-3
"""Metres and radians by which two copies of a pose may differ."""


def recorded_task(path: Path, options: tapas.ImportOptions) -> tuple[str, dict[str, Any]] | None:
    """The name and the section of a file's task, or None if `path` is no HDF5 file.

    The section names the frames and the hand's axes as the importer does with these `options`.
    """
    import h5py

    if path.is_dir() or (path.exists() and not h5py.is_hdf5(path)):
        return None
    with warnings.catch_warnings():  # They are shown when all demos are read.
        warnings.simplefilter("ignore", TapasWarning)
        demo = tapas.load_demos(path, replace(options, limit=1))[0]
    with h5py.File(path, "r") as file:
        name, arguments = _scene(file.get("data", file).attrs.get("env_args"), path)
        orientation = _orientation(file["data"][demo.name.rpartition("/")[2]], demo, path)
    frames = {key: "pose" if f.shape[-1] == 7 else "position" for key, f in demo.frames.items()}
    return name, asdict(Task(name, arguments, frames, orientation, _horizon(arguments)))


def _scene(text: str | bytes | None, path: Path) -> tuple[str, dict[str, Any]]:
    """The importer has checked that `text` is a JSON object."""
    settings = dict(json.loads(text or "{}"))
    name, arguments = settings.get("env_name"), settings.get("env_kwargs")
    if not (isinstance(name, str) and isinstance(arguments, dict)):
        raise FileError(
            f"{path} doesn't describe its scene: the attribute data/env_args must hold env_name "
            "and env_kwargs. `tapas train` learns from it without one."
        )
    if settings.get("type", _ROBOSUITE) != _ROBOSUITE:
        raise FileError(
            f"{path} wasn't recorded in robosuite: its env_args have type {settings['type']!r}, "
            f"not {_ROBOSUITE}. `tapas train` learns from it without a scene."
        )
    return name, arguments


def _orientation(episode: Any, demo: tapas.Demo, path: Path) -> str:
    """Which observable the demo's orientation is. Import options can choose another hand."""
    seen, start = episode.get("obs", {}), demo.pose[0]
    for key in HAND_ORIENTATIONS:
        if key in seen and HAND_POSITION in seen:
            metres = np.linalg.norm(seen[HAND_POSITION][()] - start[:3], axis=-1)
            turns = quaternion.from_xyzw(np.asarray(seen[key], dtype=np.float64))
            radians = quaternion.angle_between(turns, start[3:])
            if (metres < _ROUNDING).any() and radians[np.nanargmin(metres)] < _ROUNDING:
                return key
    raise ConfigError(
        f"In robosuite the hand's pose is {HAND_POSITION} with {' or '.join(HAND_ORIENTATIONS)}, "
        f"but {path} was read otherwise. It needs these keys, and no import option that moves them."
    )


def _horizon(arguments: dict[str, Any]) -> int:
    """As many seconds as robosuite would allow."""
    steps, rate = arguments.get("horizon"), arguments.get("control_freq", 1 / CONTROL_PERIOD)
    if are_numbers([steps, rate], 2) and min(arguments["horizon"], rate) > 0:
        return max(1, round(steps / rate / CONTROL_PERIOD))
    return USUAL_HORIZON
