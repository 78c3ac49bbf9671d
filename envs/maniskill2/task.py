"""The `maniskill2` section of a task's file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from tapas.errors import ConfigError, require_choice
from tapas.geometry.symmetry import parse_symmetry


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

    @classmethod
    def from_section(cls, section: Mapping[str, Any]) -> "Task":
        """Read a section, or raise a `ConfigError` that names what is wrong with it."""
        _require(isinstance(section, Mapping), "", section, "a mapping such as {id: PickCube-v0}")
        for key in section:
            require_choice("A key of task.maniskill2", key, [f.name for f in fields(cls)])
        return cls(**section)

    def __post_init__(self) -> None:
        _require(isinstance(self.id, str) and self.id, ".id", self.id, "a name like PickCube-v0")
        _require(isinstance(self.script, str | None), ".script", self.script, "a dotted name")
        positive = type(self.horizon) is int and self.horizon > 0
        _require(positive, ".horizon", self.horizon, "a positive integer")
        _require(_is_table(self.frames), ".frames", self.frames, "like {cube: obj.pose}")
        _require(_is_table(self.symmetries), ".symmetries", self.symmetries, "like {cube: z4}")
        for name, declaration in self.symmetries.items():
            require_choice("A key of task.maniskill2.symmetries", name, self.frames)
            parse_symmetry(declaration)


def _is_table(value: object) -> bool:
    return isinstance(value, Mapping) and all(isinstance(s, str) for s in (*value, *value.values()))


def _require(condition: object, key: str, value: object, wanted: str) -> None:
    if not condition:
        raise ConfigError(f"task.maniskill2{key} can't be {value!r}. It must be {wanted}.")
