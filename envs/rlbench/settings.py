"""The two pieces of configuration: a task's `rlbench` section, and the environment's options."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeVar

from tapas.errors import ConfigError, require_choice
from tapas.geometry.symmetry import parse_symmetry

CAMERAS = ("front", "left_shoulder", "overhead", "right_shoulder", "wrist")


@dataclass(frozen=True)
class TaskSettings:
    """One RLBench task.

    Attributes:
        name: the task's file in RLBench, such as "slide_block_to_target".
        frames: the scene objects whose poses are the candidate frames.
        symmetries: declared symmetries by frame name.
        variation: one index, a list from which each scene's seed draws, or "all".
        horizon: the most steps of an episode.
    """

    name: str
    frames: Sequence[str]
    symmetries: Mapping[str, str] = field(default_factory=dict)
    variation: int | Sequence[int] | str = 0
    horizon: int = 700

    def __post_init__(self) -> None:
        _require(isinstance(self.name, str), "task.rlbench.name", self.name, "a task's name")
        names = _is_list(self.frames, str) and len(set(self.frames)) == len(self.frames)
        _require(names, "task.rlbench.frames", self.frames, "a list of different object names")
        mapping = isinstance(self.symmetries, Mapping)
        _require(mapping, "task.rlbench.symmetries", self.symmetries, "a mapping, as in {cup: z}")
        for frame, declaration in self.symmetries.items():
            require_choice("A key of task.rlbench.symmetries", frame, self.frames)
            parse_symmetry(str(declaration))
        several = _is_list(self.variation, int) and bool(self.variation)
        valid = several or type(self.variation) is int or self.variation == "all"
        _require(valid, "task.rlbench.variation", self.variation, "an index, a list, or 'all'")
        steps = type(self.horizon) is int and self.horizon > 0
        _require(steps, "task.rlbench.horizon", self.horizon, "an integer above 0")

    def variations(self, count: int) -> list[int]:
        """The chosen indices, for a task that has `count` variations."""
        if isinstance(self.variation, str):
            return list(range(count))
        chosen = [self.variation] if isinstance(self.variation, int) else list(self.variation)
        known = all(0 <= index < count for index in chosen)
        _require(known, "task.rlbench.variation", self.variation, f"from 0 to {count - 1}")
        return chosen


@dataclass(frozen=True)
class Options:
    """How the simulator runs.

    Attributes:
        action_mode: "ik" follows nearby targets by the Jacobian; "planning" plans a path to each.
        cameras: those that `capture` returns. They render only when asked.
        image_size: (width, height) in pixels.
        headless: leave CoppeliaSim's window closed.
    """

    action_mode: str = "ik"
    cameras: Sequence[str] = ()
    image_size: Sequence[int] = (256, 256)
    headless: bool = True

    def __post_init__(self) -> None:
        require_choice("env.options.action_mode", self.action_mode, ("ik", "planning"))
        names = _is_list(self.cameras, str)
        _require(names, "env.options.cameras", self.cameras, "a list, such as [front,wrist]")
        for camera in self.cameras:
            require_choice("An entry of env.options.cameras", camera, CAMERAS)
        size = self.image_size
        pixels = _is_list(size, int) and len(size) == 2 and min(size) > 0
        _require(pixels, "env.options.image_size", size, "[width,height] in pixels")
        _require(type(self.headless) is bool, "env.options.headless", self.headless, "a boolean")


Settings = TypeVar("Settings", TaskSettings, Options)


def from_mapping(kind: type[Settings], values: Mapping[str, Any], where: str) -> Settings:
    """Settings from plain values. `where` is their place in the config, for messages."""
    _require(isinstance(values, Mapping), where, values, "a mapping of keys to values")
    for key in values:
        require_choice(f"A key of {where}", key, [entry.name for entry in fields(kind)])
    for entry in fields(kind):
        if entry.default is entry.default_factory is MISSING and entry.name not in values:
            raise ConfigError(f"{where}.{entry.name} is missing. See docs/rlbench.md.")
    return kind(**values)


def _is_list(values: Any, kind: type) -> bool:
    return isinstance(values, list | tuple) and all(type(value) is kind for value in values)


def _require(valid: bool, option: str, value: object, wanted: str) -> None:
    if not valid:
        raise ConfigError(f"{option} can't be {value!r}. It must be {wanted}.")
