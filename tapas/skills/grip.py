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
from tapas.skills.scatter import Scatter
from tapas.skills.segment import Segment

_CARRIED = 0.03
"""Metres that an object must travel with the hand to count as held."""
_SLIP = 0.25
"""The share of that way by which it may shift in the hand. Without a width, only a much smaller
shift tells holding from pushing.
"""
_LEAST_REACH, _DEVIATIONS, _LARGEST_TURN = 0.01, 4.0, 0.3
"""A reading is of a held object within these metres, plus so many of the demos' deviations, and
within these radians."""
_PRECISION = 0.001
"""Metres of scatter that don't tell whether the object or the hand was aimed."""


@dataclass(frozen=True, eq=False)
class Grip:
    """One frame that moves with the hand.

    Attributes:
        usual: (2, 7), its pose in the hand as the demos' motion began and as it ended.
        reach: metres from there within which it can still be in the hand.
        gain: (2,), how far a reading of position and of orientation is believed, from 0 to 1.
        symmetry: its declared symmetry, or "".
    """

    frame: str
    usual: Array
    reach: float
    gain: Array
    symmetry: str

    def correction(self, hand: Array, held: Array, at_end: bool) -> Array | None:
        """H' H^-1 (7,) for the poses of the hand and the frame, or None if it isn't in the hand."""
        usual = self.usual[int(at_end)]
        seen = _in_hand(hand, held)
        if self.symmetry:
            seen[3:] = parse_symmetry(self.symmetry).nearest(seen[3:], usual[3:])
        offsets = pose.offsets(usual, seen) * [[1], [len(held) == 7 and self.gain[1] > 0]]
        if (norm(offsets) > (self.reach, _LARGEST_TURN)).any():
            return None
        return pose.compose(usual, pose.invert(pose.shifted(usual, self.gain[:, None] * offsets)))


def fit_grip(demos: Sequence[Demo], segment: Segment, frames: Array) -> Grip | None:
    """The held frame that ends most alike in the `frames` (F, N, 7), unless the hand does."""
    if segment.closed.min() < 0.5 or len(segment.demos) < 2:
        return None
    kept = [demos[n] for n in segment.demos]
    spans = segment.spans + np.array([segment.waits[0], 0.0])
    rows = [
        np.searchsorted(d.time, span).clip(1, len(d.time) - 1)
        for d, span in zip(kept, spans, strict=True)
    ]
    widths = [d.width[row].min() for d, row in zip(kept, rows, strict=True) if d.width is not None]
    if widths and np.median(widths) < SHUT:  # A fist only pushes.
        return None
    slack = _SLIP if widths else _SLIP / 5
    hands = np.stack([demo.pose[row] for demo, row in zip(kept, rows, strict=True)])
    travel = norm(hands[:, 1, :3] - hands[:, 0, :3])

    def scatter(ends: Array) -> float:
        return float(Scatter.of(ends[:, None], frames).variances()[0].min())

    least, best, scenes = scatter(hands[:, 1]) + _PRECISION**2, None, segment.scenes
    for name, oriented, symmetry in zip(
        scenes.names, scenes.oriented, scenes.symmetries, strict=True
    ):
        if any(demo.frames[name].ndim == 1 for demo in kept):
            continue
        tracks = [demo.frames[name][:, : 7 if oriented else 3] for demo in kept]
        held = _in_hand(hands, np.stack([t[row] for t, row in zip(tracks, rows, strict=True)]))
        slip = norm(held[:, 1, :3] - held[:, 0, :3])
        if (travel < _CARRIED).any() or (slip > slack * travel).any():
            continue
        if (own := scatter(pose.compose(hands[:, 1], held[:, 1]))) < least:
            least, best = own, _summary(name, held, _noise(tracks), oriented, symmetry)
    return best


def _in_hand(hands: Array, frames: Array) -> Array:
    """Poses (..., 7) in the hand. A mere position takes the hand's axes."""
    return pose.relative(
        hands, frames if frames.shape[-1] == 7 else pose.join(frames, hands[..., 3:])
    )


def _noise(tracks: Sequence[Array]) -> Array:
    """The tracker's variance (2,) in position and orientation, from second differences."""
    poses = np.concatenate(tracks)
    poses = poses if poses.shape[-1] == 7 else pose.join(poses, quaternion.IDENTITY)
    return np.median(norm(np.diff(pose.offsets(poses[:-1], poses[1:]), axis=1)) ** 2, axis=1) / 6


def _summary(name: str, held: Array, noise: Array, oriented: bool, symmetry: str) -> Grip:
    """`held` (N, 2, 7) is the frame in the hand, at both ends of each demo."""
    rotation = held[..., 3:]
    if symmetry:
        rotation = parse_symmetry(symmetry).nearest(rotation, rotation[0])
    mean = Rotations().rough_mean(rotation.swapaxes(0, 1), np.ones((2, 1, len(held))))[:, 0]
    usual = pose.join(held[..., :3].mean(axis=0), mean)
    offsets = pose.offsets(usual[1], pose.join(held[:, 1, :3], rotation[:, 1]))
    variance = (offsets**2).sum(axis=(1, 2)) / (len(held) - 1)
    gain = np.clip(1 - noise / (variance + 1e-12), 0, 1)
    gain[1] *= oriented and variance[1] < _LARGEST_TURN**2  # Or else it was held any way round.
    reach = _LEAST_REACH + _DEVIATIONS * np.sqrt(variance[0])
    return Grip(name, usual, float(reach), gain, symmetry)
