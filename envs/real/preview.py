"""What the operator is shown before anything moves."""

from collections.abc import Mapping

import numpy as np

from tapas import Path
from tapas.arrays import Array
from tapas.demos.gripper_state import switches
from tapas.geometry import pose, quaternion

_ROW_SECONDS = 2.0
_XYZ = " ".join(f"{axis:>7}" for axis in "xyz")


def describe_frames(frames: Mapping[str, Array], before: Mapping[str, Array]) -> str:
    """Each object's pose, and whether it is suspiciously that of the last scene."""
    lines = []
    for name, frame in frames.items():
        same = name in before and np.array_equal(frame, before[name])
        note = "  exactly as in the last scene" if same else ""
        lines.append(f"  {_numbers(frame[:3])}  {_angles(frame):12}  {name}{note}")
    return "\n".join([f"  {_XYZ}   turn   tilt  object" if lines else "No objects.", *lines])


def describe_plan(plan: Path) -> str:
    """A plan's ends, its gripper events and some poses between, then its extent and its speeds."""
    time, closed = plan.time - plan.time[0], plan.gripper < 0.5
    events = dict.fromkeys(switches(time // _ROW_SECONDS % 2 == 0).tolist(), "")
    events |= {0: "starts", len(time) - 1: "ends"}
    events |= {int(i): "closes" if closed[i] else "opens" for i in switches(closed)}
    turned = np.degrees(quaternion.angle_between(plan.pose[0, 3:], plan.pose[:, 3:]))
    rows = [
        f"{time[i]:7.2f}  {_numbers(plan.pose[i, :3])}  {turned[i]:5.0f}°  {events[i]}".rstrip()
        for i in sorted(events)
    ]
    metres, radians = pose.distance(plan.pose[:-1], plan.pose[1:])
    speed, angular_speed = (np.max(way / np.diff(time), initial=0) for way in (metres, radians))
    return "\n".join(
        [
            f"seconds  {_XYZ}  turned",
            *rows,
            f"{'least':>7}  {_numbers(plan.pose[:, :3].min(axis=0))}",
            f"{'most':>7}  {_numbers(plan.pose[:, :3].max(axis=0))}",
            f"At most {speed:.2f} m/s and {angular_speed:.2f} rad/s.",
        ]
    )


def _angles(frame: Array) -> str:
    """The turn about the vertical and the tilt from it. A quaternion with w last shows in these."""
    if len(frame) == 3:
        return ""
    axes = quaternion.to_matrix(frame[3:])
    turn, tilt = np.arctan2(axes[1, 0], axes[0, 0]), np.arccos(np.clip(axes[2, 2], -1, 1))
    return f"{np.degrees(turn):z4.0f}°  {np.degrees(tilt):4.0f}°"


def _numbers(position: Array) -> str:
    return " ".join(f"{value:z7.3f}" for value in position)
