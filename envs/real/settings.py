"""The two pieces of configuration: a task's `real` section, and the lab's options."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tapas.envs.options import are_numbers, require, require_scene
from tapas.errors import ConfigError


@dataclass(frozen=True)
class TaskSettings:
    """One task, as the operator is told it.

    Attributes:
        scene: how to set it up.
        instruction: what to demonstrate.
        success: what to judge an episode by.
        frames: the objects that supplied poses must include. Any others are candidates too.
        symmetries: declared symmetries by frame name.
        horizon: the most steps of an episode.
    """

    scene: str = "Put each object in a new place."
    instruction: str = "Do the task."
    success: str = "The task is done."
    frames: Sequence[str] = ()
    symmetries: Mapping[str, str] = field(default_factory=dict)
    horizon: int = 2400

    def __post_init__(self) -> None:
        require_scene("task.real", self.frames, self.symmetries, self.horizon)


_LARGEST = {
    "speed": 1.7,
    "angular_speed": 2.5,
    "collision_force": 100.0,
    "collision_torque": 50.0,
    "grasp_force": 70.0,
    "stale_after": 5.0,
}
"""The speeds are those that both the Panda and the FR3 allow."""


@dataclass(frozen=True)
class Options:
    """The robot and its surroundings. docs/real.md explains each option."""

    address: str | None = None
    realtime: bool = True
    home: Sequence[float] = (0.0, -0.35, 0.0, -2.0, 0.0, 1.65, math.pi / 4)
    workspace_min: Sequence[float] = (0.2, -0.5, 0.0)
    workspace_max: Sequence[float] = (0.8, 0.5, 0.8)
    speed: float = 0.5
    angular_speed: float = 1.5
    joint_stiffness: Sequence[float] = (3000, 3000, 3000, 2500, 2500, 2000, 2000)
    collision_force: float = 30.0
    collision_torque: float = 20.0
    grasp_force: float = 30.0
    stale_after: float = 0.25
    poses: str | None = None
    pose_function: str | None = None
    calibration: str | None = None
    camera_serial: str | int | None = None
    camera_recording: str | None = None

    def __post_init__(self) -> None:
        if not self.address:
            raise ConfigError(
                "env=real has no default robot. Name yours: env.options.address=HOST_OR_IP. "
                "Before the first run, go through the checklist in docs/real.md."
            )
        for name in ("address", "poses", "pose_function", "calibration", "camera_recording"):
            self._require(name, isinstance(getattr(self, name), str | None), "text")
        self._require("realtime", type(self.realtime) is bool, "true or false")
        self._require("home", are_numbers(self.home, 7), "seven joint angles")
        in_radians = max(map(abs, self.home)) < 4.6
        self._require("home", in_radians, "within the joints' ranges, in radians")
        springs = self.joint_stiffness
        valid = are_numbers(springs, 7) and all(0 < spring <= 14_250 for spring in springs)
        self._require("joint_stiffness", valid, "seven numbers above 0, up to 14250 Nm/rad")
        for name in ("workspace_min", "workspace_max"):
            corner = getattr(self, name)
            valid = are_numbers(corner, 3) and max(map(abs, corner)) <= 2
            self._require(name, valid, "[x,y,z] in metres, within 2 m of the robot's base")
        ordered = all(a < b for a, b in zip(self.workspace_min, self.workspace_max, strict=True))
        self._require("workspace_max", ordered, "above workspace_min on every axis")
        for name, largest in _LARGEST.items():
            value = getattr(self, name)
            valid = are_numbers([value], 1) and 0 < value <= largest
            self._require(name, valid, f"a number above 0, up to {largest:g}")
        for pair in (("poses", "pose_function"), ("camera_serial", "camera_recording")):
            if all(getattr(self, name) is not None for name in pair):
                raise ConfigError(f"Give env.options.{pair[0]} or {pair[1]}, not both.")
        if self.calibration is None and (self.camera_serial or self.camera_recording):
            raise ConfigError(
                "A camera needs its hand-eye calibration: env.options.calibration=FILE."
            )
        if self.camera_recording and self.realtime:
            raise ConfigError(
                "env.options.camera_recording shows a scene that isn't there, so it is only for a "
                "simulated robot, with env.options.realtime=false."
            )

    def _require(self, name: str, valid: bool, wanted: str) -> None:
        require(valid, f"env.options.{name}", getattr(self, name), wanted)
