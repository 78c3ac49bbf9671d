"""A start pose and frames, from a file."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos.columns.labels import POSITION, QUATERNION, squash
from tapas.demos.load import load_start
from tapas.demos.options import METRES, ImportOptions
from tapas.documents import read_document
from tapas.errors import FileError
from tapas.geometry.quaternion import from_xyzw
from tapas.interface import Observation
from tapas.validation import checked_pose

_LAYOUT = "A scene is {start: [x, y, z, qw, qx, qy, qz], frames: {NAME: [x, y, z, qw, ...]}}."
_FURTHEST_START = 25.0


def load_scene(path: Path, options: ImportOptions, known: Collection[str] = ()) -> Observation:
    """A YAML or JSON scene, or the first sample of a recording.

    A frame takes its spelling from `known`, since the importers ignore letter case too.
    """
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        entries = _entries(path, required="start")
        start, frames = _start(entries, path, options), _frames(entries, path, options)
    else:
        start, frames = load_start(path, options)
    return Observation(0.0, start, frames=_respelled(frames, known, path))


def load_frames(path: Path, known: Collection[str] = ()) -> dict[str, Array]:
    """Only the frames of a YAML or JSON scene, in metres and wxyz. It needs no start."""
    return _respelled(
        _frames(_entries(path, required="frames"), path, ImportOptions()), known, path
    )


def written_pose(value: Any, what: str, options: ImportOptions, position_only: bool) -> Array:
    """Metres and wxyz from a list, or from a mapping of x, y, z, qw, qx, qy and qz."""
    labelled = isinstance(value, dict)
    if labelled:
        parts = _by_plain_key(value, what)
        labels = (POSITION + QUATERNION)[: len(parts)]
        if set(parts) != set(labels):
            wanted = ", ".join(POSITION + QUATERNION)
            raise FileError(f"{what} has the keys {', '.join(parts)}. A pose has {wanted}.")
        value = [parts[label] for label in labels]
    pose = np.array(checked_pose(value, what, position_only=position_only))
    pose[:3] *= METRES[options.length_unit or "m"]
    if len(pose) == 7 and options.quaternion_order == "xyzw" and not labelled:
        pose[3:] = from_xyzw(pose[3:])
    return pose


def _entries(path: Path, required: str) -> dict[str, Any]:
    document = read_document(path)
    entries = _by_plain_key(document, str(path)) if isinstance(document, dict) else {}
    if required not in entries:
        raise FileError(f"{path} has no {required}{' pose' * (required == 'start')}. {_LAYOUT}")
    if unknown := [key for key in entries if key not in ("start", "frames")]:
        raise FileError(f"{path} has an unknown key, {unknown[0]!r}. {_LAYOUT}")
    return entries


def _start(entries: dict[str, Any], path: Path, options: ImportOptions) -> Array:
    start = written_pose(entries["start"], f"{path}: start", options, position_only=False)
    if options.length_unit is None and np.abs(start[:3]).max() > _FURTHEST_START:
        raise FileError(
            f"{path}: start reaches {np.abs(start[:3]).max():g}, which looks like millimetres or "
            "centimetres, not metres. State the unit (m, cm, mm, in): demos.length_unit=mm."
        )
    return start


def _frames(entries: dict[str, Any], path: Path, options: ImportOptions) -> dict[str, Array]:
    frames = entries.get("frames") or {}
    if not isinstance(frames, dict):
        raise FileError(f"{path}: frames must map names to poses. {_LAYOUT}")
    return {
        str(name): written_pose(pose, f"{path}: frame {name!r}", options, position_only=True)
        for name, pose in frames.items()
    }


def _respelled(frames: dict[str, Array], known: Collection[str], path: Path) -> dict[str, Array]:
    spellings = {squash(name): name for name in known if name not in frames}
    renamed = {
        name if name in known else spellings.get(squash(name), name): pose
        for name, pose in frames.items()
    }
    if len(renamed) < len(frames):
        raise FileError(f"{path} gives one frame in two spellings: {', '.join(frames)}.")
    return renamed


def _by_plain_key(mapping: dict[Any, Any], what: str) -> dict[str, Any]:
    entries = {squash(str(key)): value for key, value in mapping.items()}
    if len(entries) < len(mapping):
        raise FileError(f"{what} gives one key in two spellings: {', '.join(map(str, mapping))}.")
    return entries
