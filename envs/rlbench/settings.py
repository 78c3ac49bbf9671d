"""The two pieces of configuration: a task's `rlbench` section, and the environment's options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tapas.envs.options import is_list, require, require_scene
from tapas.errors import require_choice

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
        require(isinstance(self.name, str), "task.rlbench.name", self.name, "a task's name")
        require_scene("task.rlbench", self.frames, self.symmetries, self.horizon)
        several = is_list(self.variation, int) and bool(self.variation)
        valid = several or type(self.variation) is int or self.variation == "all"
        require(valid, "task.rlbench.variation", self.variation, "an index, a list, or 'all'")

    def variations(self, count: int) -> list[int]:
        """The chosen indices, for a task that has `count` variations."""
        if isinstance(self.variation, str):
            return list(range(count))
        chosen = [self.variation] if isinstance(self.variation, int) else list(self.variation)
        known = all(0 <= index < count for index in chosen)
        require(known, "task.rlbench.variation", self.variation, f"from 0 to {count - 1}")
        return chosen


@dataclass(frozen=True)
class Options:
    """How the simulator runs.

    Attributes:
        action_mode: "ik" follows nearby targets by the Jacobian; "planning" plans a path to each.
        cameras: those that `capture` returns. They render only when asked.
        image_size: (width, height) in pixels.
        headless: leave CoppeliaSim's window closed.
        renderer: "opengl3", as in RLBench's demos, or the older "opengl".
    """

    action_mode: str = "ik"
    cameras: Sequence[str] = ()
    image_size: Sequence[int] = (256, 256)
    headless: bool = True
    renderer: str = "opengl3"

    def __post_init__(self) -> None:
        require_choice("env.options.action_mode", self.action_mode, ("ik", "planning"))
        require_choice("env.options.renderer", self.renderer, ("opengl3", "opengl"))
        names = is_list(self.cameras, str)
        require(names, "env.options.cameras", self.cameras, "a list, such as [front,wrist]")
        for camera in self.cameras:
            require_choice("An entry of env.options.cameras", camera, CAMERAS)
        size = self.image_size
        pixels = is_list(size, int) and len(size) == 2 and min(size) > 0
        require(pixels, "env.options.image_size", size, "[width,height] in pixels")
        require(type(self.headless) is bool, "env.options.headless", self.headless, "a boolean")
