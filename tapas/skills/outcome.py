"""What a skill achieves: which objects it moves, and what the hand holds meanwhile."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, norm
from tapas.demos.demo import Demo
from tapas.demos.finger_moves import GIVE
from tapas.demos.gripper_state import SHUT
from tapas.geometry import quaternion
from tapas.skills.segment import Segment

CARRIED = 0.03
"""Metres that an object must travel with the hand to count as held."""
SLIP = 0.25
"""The share of that way by which it may shift in the hand."""

_UNMOVED, _ANYWHERE = -1.0, 1e3
_SETTLING = np.array([0.002, 0.02])
"""Metres and radians by which an object may shift without having been moved."""
_NOISE_MARGIN = 2.5
"""Times the usual difference between two readings of a resting object."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the demos of one mode agree on.

    Attributes:
        grasps: the fingers are closed throughout, and not known to be a fist.
        width: the least metres between them, if they grasp and that was measured, or else 0.
        held: the frame that travels with the hand, in the fingers or before them, or "".
        slip: the most metres by which it shifted in the hand.
        frames: (C,), the names of the frames that were tracked.
        touch: (C,), metres between the hand and each as it began to move. Negative if it didn't.
    """

    grasps: bool
    width: float
    held: str
    slip: float
    frames: np.ndarray
    touch: Array

    @property
    def pushes(self) -> bool:
        """Whether the hand moves something that it doesn't grasp."""
        return not self.grasps and bool(self.held or ((self.touch >= 0) & (self.touch < 1)).any())

    def touches(self) -> dict[str, float]:
        """`touch` by name, with minus infinity for a frame that stays put."""
        pairs = zip(self.frames.tolist(), self.touch.tolist(), strict=True)
        return {name: -math.inf if touch < 0 else touch for name, touch in pairs}

    def reversed(self) -> "Outcome | None":
        """What doing it backwards achieves. Only a grasp can be undone with the same hold."""
        touch = np.where(self.touch < 0, _UNMOVED, _ANYWHERE)
        return replace(self, touch=touch) if self.grasps else None

    def renamed(self, names: Mapping[str, str]) -> "Outcome":
        """The same with other objects. A frame whose name is taken over is dropped."""
        old = self.frames.tolist()
        kept = [c for c, name in enumerate(old) if name in names or name not in names.values()]
        frames = np.array([names.get(old[c], old[c]) for c in kept], dtype=str)
        held = names.get(self.held, self.held)
        return replace(self, held=held, frames=frames, touch=self.touch[kept])


def fit_outcome(demos: Sequence[Demo], segment: Segment) -> Outcome | None:
    """What the demos of one mode agree on, if they have widths or tracked frames."""
    kept = [demos[n] for n in segment.demos]
    names = [name for name in segment.scenes.names if all(d.frames[name].ndim > 1 for d in kept)]
    if not any(
        (demo.frames[name] != demo.frames[name][0]).any() for name in names for demo in kept
    ):
        names = []  # The first reading was only repeated.
    moving = motion_rows(kept, segment)
    width = least_width(
        kept, [_until_opened(d, rows) for d, rows in zip(kept, moving, strict=True)]
    )
    if width is None and not names:
        return None
    grasps = bool(segment.closed.min() > 0.5) and (width is None or width >= SHUT)
    whole = [_rows(demo, span) for demo, span in zip(kept, segment.spans, strict=True)]
    touch = np.max([_touches(d, names, rows) for d, rows in zip(kept, whole, strict=True)], axis=0)
    slips = {
        name: max(_slip(demo, name, rows) for demo, rows in zip(kept, moving, strict=True))
        for name, distance in zip(names, touch, strict=True)
        if distance >= 0
    }
    held = min(slips, key=slips.__getitem__, default="")
    held, slip = (held, slips[held]) if held and math.isfinite(slips[held]) else ("", 0.0)
    return Outcome(grasps, (width or 0.0) * grasps, held, slip, np.array(names, dtype=str), touch)


def motion_rows(demos: Sequence[Demo], segment: Segment) -> list[slice]:
    """The samples of each of a segment's demos from the end of its first rest on."""
    spans = segment.spans + np.array([segment.waits[0], 0.0])
    return [_rows(demo, span) for demo, span in zip(demos, spans, strict=True)]


def least_width(demos: Sequence[Demo], rows: Sequence[slice]) -> float | None:
    """Metres between the fingers at their narrowest in these samples, if that was measured."""
    widths = [d.width[own].min() for d, own in zip(demos, rows, strict=True) if d.width is not None]
    return float(min(widths)) if widths else None


def _until_opened(demo: Demo, rows: slice) -> slice:
    """The `rows`, and those until the gripper next opens: its fingers may still be closing."""
    later = demo.gripper[max(rows.stop - 2, rows.start) :]
    more = np.r_[later > demo.gripper[rows].min() + GIVE, True].argmax()
    return slice(rows.start, max(rows.stop, len(demo.time) - len(later) + int(more)))


def _rows(demo: Demo, span: Array) -> slice:
    first, last = np.searchsorted(demo.time, span).clip(0, len(demo.time) - 1).tolist()
    return slice(min(first, last), last + 1)


def _touches(demo: Demo, names: Sequence[str], rows: slice) -> Array:
    """`touch` (C,) in one demo. What moves from the start on may be anywhere."""
    poses = np.zeros((len(names), rows.stop - rows.start, 7))
    for own, name in zip(poses, names, strict=True):
        own[:, : demo.frames[name].shape[1]] = demo.frames[name][rows]
    if poses.shape[1] < 3 or not names:
        return np.full(len(names), _ANYWHERE)
    poses[..., 3:] = 2 * quaternion.make_continuous(poses[..., 3:])
    bends = np.diff(poses, 2, axis=1)
    noise = np.median([norm(bends[..., :3]), norm(bends[..., 3:])], axis=-1) / np.sqrt(3)
    least = np.maximum(_SETTLING[:, None], _NOISE_MARGIN * noise)
    # With noise, a first reading that is off would make all the others look like a move.
    is_noisy = (least > _SETTLING[:, None]).all(axis=0)[:, None]
    offsets = poses - np.where(is_noisy, np.median(poses[:, :5], axis=1), poses[:, 0])[:, None]
    away = (np.stack([norm(offsets[..., :3]), norm(offsets[..., 3:])]) > least[..., None]).any(
        axis=0
    )
    moved = away[:, 1:-1] & away[:, 2:]  # One reading may be false.
    onset = moved.argmax(axis=1)
    distance = norm(poses[np.arange(len(names)), onset, :3] - demo.pose[rows][onset, :3])
    return np.where(moved.any(axis=1), np.where(onset < 2, _ANYWHERE, distance), _UNMOVED)


def _slip(demo: Demo, name: str, rows: slice) -> float:
    """The most metres by which a frame shifts in the hand; infinite unless it travels with it."""
    hand, position = demo.pose[rows], demo.frames[name][rows, :3]
    in_hand = quaternion.rotate(quaternion.conjugate(hand[:, 3:]), position - hand[:, :3])
    travel, slip = (np.quantile(norm(p - p[0]), 0.9) for p in (position, in_hand))
    return float(slip) if travel >= CARRIED and slip <= SLIP * travel else math.inf
