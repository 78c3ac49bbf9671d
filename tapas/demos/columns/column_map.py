"""Which columns hold the time, the pose, the gripper and each frame. The same for every format."""

from dataclasses import dataclass, field
from typing import Literal

from tapas.demos.columns.column import Column


@dataclass(frozen=True)
class PoseColumns:
    """Three columns of position, and none, three or four of orientation, or a matrix's nine.

    `rotation` is their convention where their names state it.
    """

    position: tuple[Column, ...]
    orientation: tuple[Column, ...] = ()
    rotation: str | None = None

    @property
    def columns(self) -> tuple[Column, ...]:
        """The position's, then the orientation's."""
        return self.position + self.orientation


@dataclass(frozen=True)
class CommandColumns:
    """A pose that may be the controller's target. Its values decide.

    Attributes:
        claim: why it may be: the user "named" it, its name "stated" so, it is an "action", which
            may as well be a step or a speed, or it is a "frame" with a name such as "goal".
        is_action: a row holds what was sent after that row's measurement, not before.
    """

    pose: PoseColumns
    claim: Literal["named", "stated", "action", "frame"]
    is_action: bool


@dataclass(frozen=True)
class ColumnMap:
    """Where a demo's parts are. A gripper has one column, one for each of two fingers, or none.

    So has a `width`, whose columns may be the gripper's own.
    ROS splits a time into whole seconds and `nanoseconds`.
    """

    time: Column | None
    pose: PoseColumns
    gripper: tuple[Column, ...]
    frames: dict[str, PoseColumns]
    nanoseconds: Column | None = None
    width: tuple[Column, ...] = ()
    commands: dict[str, CommandColumns] = field(default_factory=dict)

    @property
    def essential(self) -> list[Column]:
        """The columns in which a fault is an error. One in the others only costs their signal."""
        poses = [self.pose, *self.frames.values()]
        parts = [column for pose in poses for column in pose.columns]
        return [*filter(None, (self.time, self.nanoseconds)), *self.gripper, *parts]

    @property
    def columns(self) -> list[Column]:
        """Every column that must be read."""
        commands = [column for found in self.commands.values() for column in found.pose.columns]
        essential = self.essential
        return essential + [c for c in (*self.width, *commands) if c not in essential]

    @property
    def keys(self) -> list[str]:
        """Every array that must be read."""
        return list(dict.fromkeys(column.key for column in self.columns))
