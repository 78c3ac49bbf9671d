"""Which skills belong to a grasp, and whether the wrist may take it half a turn around."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from tapas.arrays import norm
from tapas.geometry import pose, quaternion
from tapas.skills.scatter import SAME, SAME_TURN
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate

_FAR_TURN = np.radians(100)
"""From here on, the other way round is clearly the shorter turn."""


@dataclass(frozen=True)
class Grasp:
    """The indices of the skills around one grasp.

    Attributes:
        approach: those that go to its object. The last one ends with the grasp.
        holding: those from the grasp to the release.
        turning: the one of `approach` in which the wrist turns most.
        free_turn: radians that it may turn before it goes the other way round instead.
    """

    approach: tuple[int, ...]
    holding: tuple[int, ...]
    turning: int
    free_turn: float


def grasps_of(segments: Sequence[Segment], frames: Sequence[Sequence[Candidate]]) -> list[Grasp]:
    """Each time that the gripper closes between two skills."""
    closed = [segment.closed[0] > 0.5 for segment in segments]
    objects = [{candidate.frame.origin for candidate in own[1:]} for own in frames]
    grasps = []
    for last in range(len(segments) - 1):
        if closed[last] or not closed[last + 1]:
            continue
        first, taken = last, objects[last]
        while first and not closed[first - 1] and (not taken or taken & objects[first - 1]):
            first -= 1
            taken = taken or objects[first]
        approach = segments[first : last + 1]
        turns = np.array(
            [
                quaternion.angle_between(*s.poses[:, [0, -1], 3:].swapaxes(0, 1)).max()
                for s in approach
            ]
        )
        free_turn = (
            max(_FAR_TURN, min(turns.max() + SAME_TURN, 3.0)) if _fingers_first(approach) else np.pi
        )
        holding = takewhile(closed.__getitem__, range(last + 1, len(segments)))
        turning = first + int(turns.round(1).argmax())
        grasps.append(Grasp(tuple(range(first, last + 1)), tuple(holding), turning, free_turn))
    return grasps


def _fingers_first(approach: Sequence[Segment]) -> bool:
    """Whether the hand arrives along its z axis. If not, a half turn about it is another grasp."""
    poses = np.concatenate([segment.poses for segment in approach], axis=1)
    seen = pose.relative(poses[:, -1:], poses)[..., :3]
    leaving = (norm(seen[:, ::-1]) > 2 * SAME).argmax(axis=1)
    before = np.median(seen[np.arange(len(seen)), -1 - leaving], axis=0)
    return bool(-before[2] > norm(before[:2]))
