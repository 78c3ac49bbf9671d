"""Which columns hold the time, the pose, the gripper and each frame. The same for every format."""

from dataclasses import dataclass

from tapas.demos.columns.column import Column


@dataclass(frozen=True)
class PoseColumns:
    """Three columns of position, and none, three or four of orientation, or a matrix's nine.

    `rotation` is their convention where their names state it.
    """

    position: tuple[Column, ...]
    orientation: tuple[Column, ...] = ()
    rotation: str | None = None


@dataclass(frozen=True)
class ColumnMap:
    """Where a demo's parts are. A gripper has one column, one for each of two fingers, or none.

    ROS splits a time into whole seconds and `nanoseconds`.
    """

    time: Column | None
    pose: PoseColumns
    gripper: tuple[Column, ...]
    frames: dict[str, PoseColumns]
    nanoseconds: Column | None = None

    @property
    def columns(self) -> list[Column]:
        """Every column that must be read."""
        poses = [self.pose, *self.frames.values()]
        parts = [column for pose in poses for column in pose.position + pose.orientation]
        return [*filter(None, (self.time, self.nanoseconds)), *self.gripper, *parts]

    @property
    def keys(self) -> list[str]:
        """Every array that must be read."""
        return list(dict.fromkeys(column.key for column in self.columns))
