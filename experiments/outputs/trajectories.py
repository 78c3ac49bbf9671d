"""A joint path as CSV, and as the YAML of a ROS `trajectory_msgs/JointTrajectory`."""

import json
from pathlib import Path

import numpy as np

import tapas
from tapas.arrays import Array
from tapas.experiments.outputs.plans import occupied, write_plan
from tapas.geometry import quaternion
from tapas.interface import CONTROL_PERIOD
from tapas.robot.pacing import sampled
from tapas.storage import atomic_write

_TITLE = b"# A trajectory_msgs/JointTrajectory from tapas plan.\n"


def write_trajectory(path: tapas.Path, robot: tapas.Robot, rate: float, out: Path) -> None:
    """Store both files, at `rate` Hz. They differ from `out` in their suffixes at most."""
    assert path.joints is not None
    is_yaml = out.suffix.lower() in (".yaml", ".yml")
    table, message = (out.with_suffix(".csv"), out) if is_yaml else (out, out.with_suffix(".yaml"))
    if message.exists() and not _is_trajectory(message):
        raise occupied(message)
    time = np.arange(np.ceil((path.time[-1] + CONTROL_PERIOD) * rate - 1e-9) + 1) / rate
    positions, velocities = sampled(path.joints, time)
    poses = robot.forward(positions)
    poses[:, 3:] = quaternion.make_continuous(poses[:, 3:])
    gripper = path.gripper[np.searchsorted(path.time[1:] + CONTROL_PERIOD / 2, time, "right")]
    names = [*robot.joint_names, *(f"{name}.velocity" for name in robot.joint_names)]
    columns = dict(zip(names, np.column_stack([positions, velocities]).T, strict=True))
    write_plan(tapas.Path(time, poses, gripper), table, columns)

    lines = [f"joint_names: {json.dumps(robot.joint_names)}", "points:"]
    for now, position, velocity in zip(time.tolist(), positions, velocities, strict=True):
        sec, nanosec = divmod(round(now * 1e9), 10**9)
        lines += [f"- positions: {_list(position)}", f"  velocities: {_list(velocity)}"]
        lines.append(f"  time_from_start: {{sec: {sec}, nanosec: {nanosec}}}")
    with atomic_write(message) as file:
        file.write(_TITLE + "\n".join([*lines, ""]).encode())
    print(f"Saved the same as a JointTrajectory in {message}")
    for row in np.flatnonzero(np.diff(gripper < 0.5)) + 1:
        print(f"{'Close' if gripper[row] < 0.5 else 'Open'} the gripper at {time[row]:.2f} s")


def _list(values: Array) -> str:
    return f"[{', '.join(f'{value:.9f}' for value in values.round(9) + 0.0)}]"


def _is_trajectory(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_TITLE)) in (b"", _TITLE)
    except OSError:
        return False
