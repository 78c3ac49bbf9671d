"""The `maniskill3` section of a task's file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tapas.envs.options import is_list, require, require_scene

SECTION = "task.maniskill3"


@dataclass(frozen=True)
class Task:
    """Which scene to load and how to read it.

    Attributes:
        id: the name under which ManiSkill knows the task, such as "PickCube-v1".
        frames: for each candidate frame, the attribute of ManiSkill's environment that holds its
            pose or position, such as "cube.pose" or "goal_site.pose.p".
        symmetries: declared symmetries by frame name.
        horizon: the most steps that an episode may take.
    """

    id: str = ""
    frames: Mapping[str, str] = field(default_factory=dict)
    symmetries: Mapping[str, str] = field(default_factory=dict)
    horizon: int = 600

    def __post_init__(self) -> None:
        named = isinstance(self.id, str) and bool(self.id)
        require(named, f"{SECTION}.id", self.id, "a name like PickCube-v1")
        table = isinstance(self.frames, Mapping) and is_list(list(self.frames.values()), str)
        require(table, f"{SECTION}.frames", self.frames, "like {cube: cube.pose}")
        require_scene(SECTION, list(self.frames), self.symmetries, self.horizon)
