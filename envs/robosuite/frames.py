"""From the names of a file's frames to robosuite's observables."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.errors import ConfigError
from tapas.geometry import quaternion


def find_observables(frames: Mapping[str, str], seen: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each frame, the key of its position and, if it is a pose, that of its quaternion."""
    owners = [key.removesuffix("_pos") for key in seen if key.endswith("_pos")]
    owners = [owner for owner in owners if np.shape(seen[f"{owner}_pos"]) == (3,)]
    objects = [owner for owner in owners if not re.search(r"^robot\d|_to_", owner)]
    by_name, found = {_plain(owner): owner for owner in owners}, {}
    for name, kind in frames.items():
        # Some tasks draw their one object at random, and a file has a single name for them all.
        only = objects[0] if len(objects) == len(frames) == 1 else None
        owner = by_name.get(_plain(name), only)
        found[name] = [f"{owner}_pos", f"{owner}_quat"][: 2 if kind == "pose" else 1]
        if not all(key in seen for key in found[name]):
            raise ConfigError(
                f"The scene has no {kind} for the frame {name!r}. Its objects are: "
                f"{', '.join(objects) or 'none'}. Name frames after them, or leave this one out "
                f"with +demos.frames.{name}=none."
            )
    return found


def read_pose(seen: Mapping[str, Any], keys: list[str]) -> Array:
    """A position (3,), or a pose (7,) if there is a key for its xyzw quaternion."""
    position, *quats_xyzw = (np.asarray(seen[key], dtype=np.float64) for key in keys)
    turns = [quaternion.normalize(quaternion.from_xyzw(q)) for q in quats_xyzw]
    return np.concatenate([position, *turns])


def _plain(name: str) -> str:
    return name.lower().replace("_", "")
