"""Which columns hold the time, the pose, the gripper and each frame. The same for every format."""

from dataclasses import dataclass, field
from typing import Literal

from tapas.demos.columns.column import Column
from tapas.robot.kinematics import Robot


@dataclass(frozen=True)
class PoseColumns:
    """Three columns of position, and none, three or four of orientation, or a matrix's nine.

    Attributes:
        rotation: the orientation's convention, where its names state it.
        last_row: a 4 x 4 matrix's entries 12 to 14. They hold the position if it is stored by
            columns.
    """

    position: tuple[Column, ...]
    orientation: tuple[Column, ...] = ()
    rotation: str | None = None
    last_row: tuple[Column, ...] = ()

    @property
    def columns(self) -> tuple[Column, ...]:
        """The position's, then the orientation's."""
        return self.position + self.orientation + self.last_row


@dataclass(frozen=True, kw_only=True)
class JointColumns(PoseColumns):
    """A pose by forward kinematics. `position` has a column for each joint of the `robot`.

    Attributes:
        base: where the URDF's root is in the world, if the file says.
        recorded: the position that the file itself gives the hand, if any.
    """

    robot: Robot
    base: PoseColumns | None = None
    recorded: PoseColumns | None = None

    @property
    def columns(self) -> tuple[Column, ...]:
        """The joints', then the others."""
        poses = filter(None, (self.base, self.recorded))
        return self.position + tuple(column for pose in poses for column in pose.columns)


@dataclass(frozen=True)
class CommandColumns:
    """A pose that may be the controller's target. Its values decide.

    Attributes:
        claim: why it may be: the user "named" it, its name "stated" so, or it is an "action",
            which may as well be a step or a speed.
        is_action: a row holds what was sent after that row's measurement, not before.
    """

    pose: PoseColumns
    claim: Literal["named", "stated", "action"]
    is_action: bool


@dataclass(frozen=True)
class ColumnMap:
    """Where a demo's parts are. A gripper has one column, one for each of two fingers, or none.

    So has a `width`, whose columns may be the gripper's own.
    ROS splits a time into whole seconds and `nanoseconds`. `left_out` has the sources of the
    signals that look like poses, but are neither the hand's nor a frame's.
    """

    time: Column | None
    pose: PoseColumns
    gripper: tuple[Column, ...]
    frames: dict[str, PoseColumns]
    nanoseconds: Column | None = None
    width: tuple[Column, ...] = ()
    commands: dict[str, CommandColumns] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()

    @property
    def poses(self) -> list[PoseColumns]:
        """The hand's, the frames' and the possible commands'."""
        return [self.pose, *self.frames.values(), *(c.pose for c in self.commands.values())]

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
