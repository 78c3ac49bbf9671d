"""A start pose and frames, from a file."""

from pathlib import Path
from typing import Any

import tapas
from experiments.documents import read_document
from tapas.errors import FileError
from tapas.validation import checked_pose

_LAYOUT = "A scene is {start: [x, y, z, qw, qx, qy, qz], frames: {NAME: [x, y, z, qw, ...]}}."


def load_scene(path: Path, options: tapas.ImportOptions) -> tapas.Observation:
    """A YAML or JSON scene, or the first sample of a recording."""
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        return _from_document(read_document(path), path)
    demo = tapas.load_demos(path, options)[0]
    return tapas.Observation(0.0, demo.pose[0], frames=demo.frames_at(0))


def _from_document(document: Any, path: Path) -> tapas.Observation:
    if not isinstance(document, dict) or "start" not in document:
        raise FileError(f"{path} has no start pose. {_LAYOUT}")
    if unknown := [key for key in document if key not in ("start", "frames")]:
        raise FileError(f"{path} has an unknown key, {unknown[0]!r}. {_LAYOUT}")
    frames = document.get("frames") or {}
    if not isinstance(frames, dict):
        raise FileError(f"{path}: frames must map names to poses. {_LAYOUT}")
    return tapas.Observation(
        time=0.0,
        pose=checked_pose(document["start"], f"{path}: start"),
        frames={
            str(name): checked_pose(pose, f"{path}: frame {name!r}", position_only=True)
            for name, pose in frames.items()
        },
    )
