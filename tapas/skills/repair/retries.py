"""Cutting a failed attempt out of a demo: from one gripper event to the next of its kind."""

from dataclasses import replace

import numpy as np

from tapas.arrays import norm
from tapas.geometry import pose
from tapas.skills.handling import is_empty, moved, row_of
from tapas.skills.resting import resting_pose
from tapas.skills.scatter import SAME, SAME_TURN
from tapas.skills.scenes import with_axes
from tapas.skills.trajectory import REACH, Trajectory, unembed


def without_retry(track: Trajectory) -> tuple[Trajectory, bool] | None:
    """The demo less one attempt, and whether that looks like a failure. None if all are work."""
    events = track.events
    found = [
        (not failed, track.length[events[e + 2]] - track.length[events[e]], e)
        for e in range(len(events) - 2)
        if (failed := _has_failed(track, e)) is not None
    ]
    if not found:
        return None
    is_doubtful, _, e = min(found)
    return _cut(_as_regrasped(track, e), e), not is_doubtful


def _has_failed(track: Trajectory, e: int) -> bool | None:
    """Whether the event number `e` failed, and the next but one repeats it.

    False means that the demo is sound without it, though it may have been meant. None: it is work.
    """
    first, middle, again, end = [*track.events, len(track.time) - 1][e : e + 4]
    poses = unembed(track.points[[first, middle, again, end]])
    (stroke, apart, ends), (turn, _, end_turn) = pose.distance(poses[[0, 0, 1]], poses[1:])
    if not track.closed[first]:  # A release is corrected, unless the stroke starts all over.
        is_new = not e or norm(track.points[track.events[e - 1], :3] - poses[1, :3]) > SAME
        return True if is_new and max(stroke, apart) < 2 * SAME and turn < SAME_TURN else None
    if not track.closed[end] and max(apart, ends) < SAME and end_turn < SAME_TURN:
        return None  # The same stroke twice, as at a knob or a pump.
    shifted, taken = moved(track, first, again), moved(track, again, end)
    if shifted:
        return bool(moved(track, middle, again)) if shifted <= taken else None  # Did it fall?
    if is_empty(track, first, middle) or (turn < SAME_TURN and (taken or stroke < SAME)):
        return bool(apart < REACH)
    return True if turn < SAME_TURN and stroke < REACH and apart < 2 * SAME else None


def _as_regrasped(track: Trajectory, e: int) -> Trajectory:
    """The demo as if its object had lain from the start where the failed grasp `e` left it."""
    first, _, again, end = [*track.events, len(track.time) - 1][e : e + 4]
    if not track.closed[first]:
        return track
    demo, row, frames = track.demo, row_of(track, again), {}
    for name in moved(track, again, end) - moved(track, 0, first):
        readings, symmetry = demo.frames[name].copy(), demo.symmetries.get(name, "")
        rest = resting_pose(demo.time[row::-1], with_axes(readings[row::-1]), symmetry)
        readings[:row] = rest[: readings.shape[1]]
        frames[name] = readings
    return track.with_frames(frames)


def _cut(track: Trajectory, e: int) -> Trajectory:
    """Bend the way to the event `e` so that it arrives at its repetition, and go on from there."""
    previous, first, _, again = np.r_[0, track.events][e : e + 4]
    shift = track.points[again] - track.points[first]
    reach = min(REACH + norm(shift), track.length[first] - track.length[previous])
    share = np.clip(1 - (track.length[first] - track.length[:first]) / reach, 0, 1)
    approach = track.points[:first] + np.sin(np.pi / 2 * share)[:, None] ** 2 * shift
    kept = track.rows(np.r_[:first, again : len(track.time)])
    return replace(kept, points=np.concatenate([approach, track.points[again:]]), was_cut=True)
