"""The `maniskill2` section of a task's file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tapas.envs.options import is_list, require, require_scene

SECTION = "task.maniskill2"


@dataclass(frozen=True)
class Task:
    """Which scene to load and how to read it.

    Attributes:
        id: the name under which ManiSkill2 knows the task, such as "PickCube-v0".
        frames: for each candidate frame, the attribute of ManiSkill2's environment that holds
            its pose or position, such as "obj.pose".
        symmetries: declared symmetries by frame name.
        script: the dotted name of the demonstrator's script, or None if there is none.
        horizon: the most steps that an episode may take.
    """

    id: str = ""
    frames: Mapping[str, str] = field(default_factory=dict)
    symmetries: Mapping[str, str] = field(default_factory=dict)
    script: str | None = None
    horizon: int = 500

    def __post_init__(self) -> None:
        named = isinstance(self.id, str) and bool(self.id)
        require(named, f"{SECTION}.id", self.id, "a name like PickCube-v0")
        require(
            isinstance(self.script, str | None), f"{SECTION}.script", self.script, "a dotted name"
        )
        table = isinstance(self.frames, Mapping) and is_list(list(self.frames.values()), str)
        require(table, f"{SECTION}.frames", self.frames, "like {cube: obj.pose}")
        require_scene(SECTION, list(self.frames), self.symmetries, self.horizon)
