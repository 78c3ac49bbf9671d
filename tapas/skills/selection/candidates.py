"""Candidate generation: the frames that could explain a skill. Their number is linear in C."""

from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, Indices, norm
from tapas.geometry import pose, quaternion
from tapas.geometry.manifolds import Rotations
from tapas.geometry.symmetry import parse_symmetry
from tapas.skills.frames import START_FRAME, WORLD_FRAME, Frame, facing
from tapas.skills.scatter import SAME_TURN
from tapas.skills.scenes import START, WORLD, Scenes
from tapas.skills.segment import Segment

_PIVOTS = 2
"""Only this many objects, the nearest to where a skill ends, are paired with every other."""
_SHORTEST_PAIR = 0.03
"""Metres. Between closer objects, the direction is mostly noise."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A frame, and its pose (N, 7) in each demo.

    Attributes:
        predicted_axes: (N, 4), for a symmetric object: those that `Frame.locate` finds in each
            demo. They differ from the axes in `poses` where a demo chose an equivalent side.
    """

    frame: Frame
    poses: Array
    predicted_axes: Array | None = None

    def frame_for(self, rows: Indices, starts: Array) -> Frame:
        """The frame as some demos had it, whose skill began at the poses `starts` (R, 7)."""
        if not self.frame.symmetry:
            return self.frame
        seen = quaternion.multiply(quaternion.conjugate(starts[:, 3:]), self.poses[rows, 3:])
        symmetry = parse_symmetry(self.frame.symmetry)
        usual = _mean(seen)
        is_chosen = quaternion.angle_between(symmetry.nearest(seen, usual), seen) < SAME_TURN
        if symmetry.axis is None and not is_chosen.all():  # Some turned the long way round.
            medoid = (np.abs(seen @ seen.T) ** 2).sum(axis=1).round(6).argmax()
            usual = _mean(symmetry.nearest(seen, seen[medoid]))
        return replace(self.frame, usual=tuple(usual.tolist()))


def _mean(rotations: Array) -> Array:
    return Rotations().rough_mean(rotations, np.ones((1, len(rotations))))[0]


def plain_candidates(segment: Segment) -> list[Candidate]:
    """The skill's start, the world (unless an object stands in for it), and each object."""
    scenes = segment.scenes
    found = [Candidate(START_FRAME, segment.poses[:, 0])]
    if not scenes.unmoved().any():
        found.append(Candidate(WORLD_FRAME, np.tile(pose.IDENTITY, (len(segment.poses), 1))))
    for c, name in enumerate(scenes.names):
        if scenes.symmetries[c]:
            found.append(_symmetric(segment, c))
        else:
            found.append(
                Candidate(Frame(name, name if scenes.oriented[c] else WORLD), scenes.first[c])
            )
    return found


def derived_candidates(segment: Segment) -> list[Candidate]:
    """Objects with other axes: for when it matters where a thing is, but not how it is turned."""
    scenes = segment.scenes
    hand_axes = pose.join(scenes.first[..., :3], segment.poses[:, 0, 3:])
    world_axes = pose.join(scenes.first[..., :3], quaternion.IDENTITY)
    found = [Candidate(Frame(name, START), hand_axes[c]) for c, name in enumerate(scenes.names)]
    found += [
        Candidate(Frame(name, WORLD), world_axes[c])
        for c, name in enumerate(scenes.names)
        if scenes.oriented[c]
    ]
    distance = norm(scenes.first[..., :3] - segment.poses[:, -1, :3]).mean(axis=1)
    pivots = np.argsort(distance)[:_PIVOTS].tolist()
    for pivot in pivots:
        found += _pairs(scenes, [pivot])
    for heap in dict.fromkeys(scenes.heap(pivot) for pivot in pivots):
        if len(heap) > 1:
            name, *among = (scenes.names[c] for c in heap)
            centre = scenes.first[list(heap), :, :3].mean(axis=0)
            frame = Frame(name, START, tuple(among))
            found += [Candidate(frame, pose.join(centre, segment.poses[:, 0, 3:]))]
            found += _pairs(scenes, list(heap))
    return found


def _symmetric(segment: Segment, c: int) -> Candidate:
    """Of each demo's equivalent axes, those from which the hand looks as where it turned least."""
    scenes, starts = segment.scenes, segment.poses[:, 0]
    name, poses, symmetry = scenes.names[c], scenes.first[c], parse_symmetry(scenes.symmetries[c])
    closest = norm(segment.poses[..., :3] - poses[:, None, :3]).mean(axis=0).round(3).argmin()
    hand = segment.poses[:, closest, 3:]
    least = quaternion.angle_between(hand, starts[:, 3:]).round(6).argmin()
    seen_from_hand = quaternion.multiply(quaternion.conjugate(hand[least]), poses[least, 3:])
    hands = np.stack([hand, quaternion.multiply(hand, quaternion.HALF_TURN)])
    wanted = quaternion.multiply(hands, seen_from_hand)
    axes = symmetry.nearest(poses[:, 3:], wanted)
    # A wrist that is half a turn around counts only where no equivalent axes explain it.
    as_it_is, turned = quaternion.angle_between(axes, wanted)
    axes = np.where((turned + SAME_TURN < as_it_is)[:, None], axes[1], axes[0])
    found = Candidate(
        Frame(name, name, symmetry=scenes.symmetries[c]), pose.join(poses[:, :3], axes)
    )
    frame = found.frame_for(np.arange(len(starts)), starts)
    wanted = quaternion.multiply(starts[:, 3:], np.array(frame.usual))
    return Candidate(frame, found.poses, symmetry.nearest(poses[:, 3:], wanted))


def _pairs(scenes: Scenes, heap: list[int]) -> list[Candidate]:
    """An object or heap facing each other object: pushing needs the direction to the goal."""
    pivot, (name, *among) = heap[0], (scenes.names[c] for c in heap)
    axes = quaternion.to_matrix(scenes.first[pivot, :, 3:])
    up = int((norm(axes.mean(axis=0).T) + np.array([0, 0, 1e-3])).argmax())  # the steadiest axis
    origin, upwards = scenes.first[heap, :, :3].mean(axis=0), axes[..., up]
    directions = scenes.first[..., :3] - origin
    poses = pose.join(origin, facing(directions, upwards))
    apart = norm(np.cross(directions, upwards)).min(axis=1) > _SHORTEST_PAIR
    apart[heap] = False
    own = name if scenes.oriented[pivot] else WORLD
    return [
        Candidate(Frame(name, own, tuple(among), scenes.names[c], up), poses[c])
        for c in np.flatnonzero(apart)
    ]
