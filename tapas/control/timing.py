"""The skills' paths on one clock: rests, speed limits, and the control rate."""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Array, interpolate_rows, running_total
from tapas.config import ControlConfig, Limits
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD, Path
from tapas.skills.skill import Skill

_LONGEST_FINAL_REST = 2.0


def rests(skills: Sequence[Skill], gripper: float | None, control: ControlConfig) -> Array:
    """Seconds (S, 2) to rest before and after each skill, given the opening before the first."""
    waits = np.array([skill.segment.waits for skill in skills])
    waits[0, 0] = 0.0
    waits[-1, 1] = min(waits[-1, 1], _LONGEST_FINAL_REST)
    closed = np.array([skill.segment.gripper[:, [0, -1]].mean(axis=0) < 0.5 for skill in skills])
    switches = (
        closed[:, 0] != np.r_[closed[0, 0] if gripper is None else gripper < 0.5, closed[:-1, 1]]
    )
    waits[switches, 0] = np.maximum(waits[switches, 0], control.gripper_time)
    return waits


def slowed_to_limits(path: Path, limits: Limits) -> Path:
    """The demos' pace, except where a new scene would make that too fast."""
    metres, radians = pose.distance(path.pose[:-1], path.pose[1:])
    needed = np.maximum(metres / limits.speed, radians / limits.angular_speed)
    return Path(running_total(np.maximum(np.diff(path.time), needed)), path.pose, path.gripper)


def join(paths: Sequence[Path], waits: Array) -> tuple[Path, Array]:
    """One path at the control rate, and the step (S,) at which each skill's motion ends.

    Motions are stretched to whole steps, so that each end pose is hit exactly.
    """
    rows, arrivals, total = [np.r_[paths[0].pose[0], paths[0].gripper[0]][None]], [], 0
    for path, (before, after) in zip(
        paths, np.rint(waits / CONTROL_PERIOD).astype(int), strict=True
    ):
        steps = max(int(np.ceil(path.time[-1] / CONTROL_PERIOD - 1e-6)), 1)
        times = np.arange(1 - before, steps + after + 1) * (path.time[-1] / steps)
        known = np.column_stack(
            [path.pose[:, :3], quaternion.make_continuous(path.pose[:, 3:]), path.gripper]
        )
        rows.append(interpolate_rows(times, path.time, known))
        arrivals.append(total + before + steps)
        total += len(times)
    joined = np.concatenate(rows)
    rotation = quaternion.make_continuous(quaternion.normalize(joined[:, 3:7]))
    time = CONTROL_PERIOD * np.arange(len(joined))
    return Path(time, pose.join(joined[:, :3], rotation), joined[:, 7]), np.array(arrivals)
