"""How the hand holds an object during a skill.

A skill is learned from the hand, but what has to arrive is the object. It can be longer than in the
demos, or have shifted as the fingers closed. If it sits at H in the hand and sat at H' in the
demos, the hand's pose x becomes x H' H^-1, and the object goes where it went before.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, norm
from tapas.demos.demo import Demo
from tapas.demos.gripper_state import SHUT
from tapas.geometry import pose, quaternion
from tapas.geometry.manifolds import Rotations
from tapas.geometry.symmetry import parse_symmetry
from tapas.skills.outcome import CARRIED, SLIP, least_width, motion_rows
from tapas.skills.scatter import Scatter
from tapas.skills.segment import Segment

_LEAST_REACH, _DEVIATIONS, _LARGEST_TURN = 0.02, 4.0, 0.3
"""A reading is of a held object within these metres, half a finger's pad, plus so many of the
demos' deviations, and within these radians."""
_PRECISION = 0.001
"""Metres of scatter that don't tell whether the object or the hand was aimed."""


@dataclass(frozen=True, eq=False)
class Grip:
    """One frame that moves with the hand.

    Attributes:
        usual: (2, 7), its pose in the hand as the demos' motion began and as it ended.
        reach: metres from there within which it can still be in the hand.
        gain: (2,), how much of a shift and of a turn is made up for, from 0 to 1.
        symmetry: its declared symmetry, or "".
    """

    frame: str
    usual: Array
    reach: float
    gain: Array
    symmetry: str

    def correction(self, held: Array, uncertainty: Array, at_end: bool) -> Array | None:
        """H' H^-1 (7,), or None if the frame isn't in the hand.

        `held` is H, (7,) or (3,), and `uncertainty` (2,) its standard error in metres and radians.
        An offset counts only as far as it exceeds twice that.
        """
        usual = self.usual[int(at_end)]
        seen = held.copy() if len(held) == 7 else pose.join(held, usual[3:])
        if self.symmetry:
            seen[3:] = parse_symmetry(self.symmetry).nearest(seen[3:], usual[3:])
        offsets = pose.offsets(usual, seen) * (self.gain[:, None] > 0)
        if ((size := norm(offsets)) > (self.reach, _LARGEST_TURN)).any():
            return None
        gain = self.gain * np.maximum(1 - (2 * uncertainty / (size + 1e-12)) ** 2, 0)
        return pose.compose(usual, pose.invert(pose.shifted(usual, gain[:, None] * offsets)))


def fit_grip(demos: Sequence[Demo], segment: Segment, frames: Array) -> Grip | None:
    """The held frame that ends most alike in the `frames` (F, N, 7), unless the hand does."""
    kept = [demos[n] for n in segment.demos]
    if segment.closed.min() < 0.5:
        return None
    rows = motion_rows(kept, segment)
    width = least_width(kept, rows)
    if width is not None and width < SHUT:  # A fist only pushes.
        return None
    # Without a width, only a much smaller shift tells holding from pushing.
    slack = SLIP / 5 if width is None else SLIP
    hands = np.stack([demo.pose[own][[0, -1]] for demo, own in zip(kept, rows, strict=True)])
    travel = norm(hands[:, 1, :3] - hands[:, 0, :3])
    if (travel < CARRIED).any():
        return None

    def scatter(ends: Array) -> float:
        return float(Scatter.of(ends[:, None], frames).variances()[0].min())

    least, best, scenes = scatter(hands[:, 1]) + _PRECISION**2, None, segment.scenes
    for name, oriented, symmetry in zip(
        scenes.names, scenes.oriented, scenes.symmetries, strict=True
    ):
        if any(demo.frames[name].ndim == 1 for demo in kept):
            continue
        tracks = [
            d.frames[name][own, : 7 if oriented else 3] for d, own in zip(kept, rows, strict=True)
        ]
        if norm(tracks[0][-1, :3] - tracks[0][0, :3]) < CARRIED / 2:
            continue
        ends = [
            _ends(d.pose[own], t, symmetry) for d, own, t in zip(kept, rows, tracks, strict=True)
        ]
        held = np.stack(ends)
        if (norm(held[:, 1, :3] - held[:, 0, :3]) > slack * travel).any():
            continue
        if (own := scatter(pose.compose(hands[:, 1], held[:, 1]))) < least:
            least, best = own, _summary(name, held, oriented, symmetry)
    return best


def _ends(hands: Array, frames: Array, symmetry: str) -> Array:
    """A frame's pose in the hand (2, 7) as a motion begins and ends.

    Each is the median of as many readings as the tracker's noise calls for. A mere position takes
    the hand's axes.
    """
    held = pose.relative(hands, frames if frames.shape[1] == 7 else pose.join(frames, hands[:, 3:]))
    bends = norm(np.diff(held[:, :3], 2, axis=0))
    count = int(np.median(bends) ** 2 / 6 / (_PRECISION / 2) ** 2) + 1 if len(bends) else 1
    if count == 1:
        return held[[0, -1]]
    if symmetry:
        held[:, 3:] = parse_symmetry(symmetry).nearest(held[:, 3:], held[0, 3:])
    held[:, 3:] = quaternion.make_continuous(held[:, 3:])
    ends = np.median([held[:count], held[-count:]], axis=1)
    return pose.join(ends[:, :3], quaternion.normalize(ends[:, 3:]))


def _summary(name: str, held: Array, oriented: bool, symmetry: str) -> Grip:
    """`held` (N, 2, 7) is the frame in the hand, at both ends of each demo."""
    rotation = held[..., 3:]
    if symmetry:
        rotation = parse_symmetry(symmetry).nearest(rotation, rotation[0])
    mean = Rotations().rough_mean(rotation.swapaxes(0, 1), np.ones((2, 1, len(held))))[:, 0]
    usual = pose.join(held[..., :3].mean(axis=0), mean)
    offsets = pose.offsets(usual[1], pose.join(held[:, 1, :3], rotation[:, 1]))
    variance = (offsets**2).sum(axis=(1, 2)) / max(len(held) - 1, 1)
    turns = oriented and variance[1] < _LARGEST_TURN**2  # Or else it was held any way round.
    reach = _LEAST_REACH + _DEVIATIONS * np.sqrt(variance[0])
    return Grip(name, usual, float(reach), np.array([1.0, turns]), symmetry)
