"""A start, frames and obstacles, from a file."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.demos.columns.labels import POSITION, QUATERNION, squash
from tapas.demos.load import load_start
from tapas.demos.options import METRES, ImportOptions
from tapas.documents import read_document
from tapas.errors import ConfigError, DataError, FileError
from tapas.geometry.quaternion import from_xyzw
from tapas.interface import Observation
from tapas.robot.kinematics import Robot
from tapas.robot.obstacles import Box, Obstacle, PointCloud, Sphere, Table
from tapas.validation import checked_numbers, checked_pose

_LAYOUT = "A scene is {start: [x, y, z, qw, qx, qy, qz], frames: {NAME: [x, y, z, qw, ...]}}."
_FURTHEST_START = 25.0
_DOCUMENTS = (".yaml", ".yml", ".json")
_KEYS = ("start", "frames", "joints", "obstacles")
_SHAPES = {"sphere": ["radius"], "box": ["size"], "table": [], "points": ["radius"]}
_OBSTACLE = (
    "An obstacle is {sphere: [x, y, z], radius: R}, {box: POSE, size: [x, y, z]}, {table: HEIGHT} "
    "or {points: FILE.npy}, and may have a name and a role."
)


def load_scene(
    path: Path, options: ImportOptions, known: Collection[str] = (), robot: Robot | None = None
) -> Observation:
    """A YAML or JSON scene, or the first sample of a recording.

    A frame takes its spelling from `known`, since the importers ignore letter case too. With a
    `robot`, a scene may give its `joints` in place of the start.
    """
    joints = None
    if path.suffix.lower() in _DOCUMENTS:
        entries = _entries(path, _KEYS, "start", *["joints"] * bool(robot))
        if robot and "joints" in entries:
            with _in_file(str(path)):
                joints = robot.checked_joints(entries["joints"])
                start = robot.forward(joints)
        if "start" in entries:
            start = _start(entries, path, options)
        frames = _frames(entries, path, options)
    else:
        start, frames = load_start(path, options)
    return Observation(0.0, start, frames=_respelled(frames, known, path), joints=joints)


def load_obstacles(path: Path, options: ImportOptions) -> list[Obstacle]:
    """Those of a YAML or JSON scene. A recording has none."""
    if path.suffix.lower() not in _DOCUMENTS:
        return []
    listed = _entries(path, _KEYS, *_KEYS).get("obstacles") or []
    if not isinstance(listed, list):
        raise FileError(f"{path}: obstacles must be a list. {_OBSTACLE}")
    return [
        _obstacle(entry, f"{path}: obstacle {index}", path.parent, options)
        for index, entry in enumerate(listed)
    ]


def load_frames(path: Path, known: Collection[str] = ()) -> dict[str, Array]:
    """Only the frames of a YAML or JSON scene, in metres and wxyz. It needs no start."""
    return _respelled(
        _frames(_entries(path, _KEYS[:2], "frames"), path, ImportOptions()), known, path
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


def _entries(path: Path, allowed: Collection[str], *one_of: str) -> dict[str, Any]:
    document = read_document(path)
    entries = _by_plain_key(document, str(path)) if isinstance(document, dict) else {}
    if entries.keys().isdisjoint(one_of):
        raise FileError(f"{path} has no {one_of[0]}{' pose' * (one_of[0] == 'start')}. {_LAYOUT}")
    if unknown := [key for key in entries if key not in allowed]:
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


def _obstacle(entry: Any, what: str, folder: Path, options: ImportOptions) -> Obstacle:
    keys = _by_plain_key(entry, what) if isinstance(entry, dict) else {}
    kind = next((key for key in keys if key in _SHAPES), None)
    if kind is None or not keys.keys() <= {kind, *_SHAPES[kind], "name", "role"}:
        raise FileError(f"{what} can't be {entry!r}. {_OBSTACLE}")
    if kind != "points" and (missing := [key for key in _SHAPES[kind] if key not in keys]):
        raise FileError(f"{what} has no {missing[0]}. {_OBSTACLE}")
    if kind == "points" and isinstance(keys[kind], str):
        keys[kind] = _points(folder / Path(keys[kind]).expanduser())

    def metres(key: str) -> Any:
        return checked_numbers(keys.get(key, 0.0), key) * METRES[options.length_unit or "m"]

    labels: dict[str, Any] = {key: str(keys[key]) for key in ("name", "role") if key in keys}
    with _in_file(what):
        if kind == "box":
            return Box(written_pose(keys[kind], kind, options, True), metres("size"), **labels)
        if kind == "table":
            return Table(metres(kind), **labels)
        shape = Sphere if kind == "sphere" else PointCloud
        return shape(metres(kind), metres("radius"), **labels)


def _points(path: Path) -> Array:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, EOFError) as error:
        raise FileError(f"Can't read {path} as a .npy file of points: {error}.") from None


@contextmanager
def _in_file(place: str) -> Iterator[None]:
    try:
        yield
    except (ConfigError, DataError) as error:
        raise FileError(f"{place}: {error}") from None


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
