"""The `robosuite` section of a task."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tapas.envs.options import require
from tapas.errors import require_choice, require_count

SECTION = "task.robosuite"
HAND_POSITION = "robot0_eef_pos"
HAND_ORIENTATIONS = ("robot0_eef_quat", "robot0_eef_quat_site")
"""Those of the hand's body and of the grip site. On most grippers they differ by a turn."""
USUAL_HORIZON = 1000


@dataclass(frozen=True)
class Task:
    """Which scene to build and how to read it.

    Attributes:
        id: the name under which robosuite knows the task, such as "Lift".
        arguments: for `robosuite.make`; a robomimic file's `env_kwargs`.
        frames: "pose" or "position" for each object that is a candidate frame.
        orientation: the observable that is the hand's orientation.
        horizon: the most steps that an episode may take.
    """

    id: str
    arguments: Mapping[str, Any]
    frames: Mapping[str, str] = field(default_factory=dict)
    orientation: str = HAND_ORIENTATIONS[0]
    horizon: int = USUAL_HORIZON

    def __post_init__(self) -> None:
        for key, example in (("arguments", "{robots: Panda}"), ("frames", "{cube: pose}")):
            value = getattr(self, key)
            require(isinstance(value, Mapping), f"{SECTION}.{key}", value, f"like {example}")
        for name, kind in self.frames.items():
            require_choice(f"{SECTION}.frames.{name}", kind, ("pose", "position"))
        require_choice(f"{SECTION}.orientation", self.orientation, HAND_ORIENTATIONS)
        require_count(f"{SECTION}.horizon", self.horizon)
