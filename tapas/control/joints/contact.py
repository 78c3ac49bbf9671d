"""Which steps of a plan push or guide something, and which move freely.

The covariance can't tell: half-way along a push, it is as wide as half-way through the air.
"""

from collections.abc import Sequence

import numpy as np

from tapas.arrays import Indices, Mask
from tapas.interface import Path
from tapas.robot.freedom import runs
from tapas.skills.scenes import START
from tapas.skills.skill import Mode

_LIFTED = 0.02
"""Metres."""


def contact_steps(modes: Sequence[Mode], path: Path, spans: Indices) -> Mask:
    """(T,), for the `modes` joined into a `path` in which their motions take the `spans` (S, 2).

    A closed hand is in contact unless it has lifted its load, and either sets it down again or
    takes it to another object. So sweeping and pulling a drawer are, and so is raising a lid.
    """
    contact, height = np.zeros(len(path.time), dtype=bool), path.pose[:, 2]
    for first, last in runs(path.gripper < 0.5):
        own = height[first : last + 1]
        before = np.flatnonzero(spans[:, 0] < first)[-1:].tolist()
        during = np.flatnonzero((spans[:, 1] > first) & (spans[:, 0] < last)).tolist()
        known = {START, *(name for s in before for name in modes[s].frames)}
        goes_elsewhere = any(name not in known for s in during for name in modes[s].frames)
        is_free = goes_elsewhere or own.max() > max(own[0], own[-1]) + _LIFTED
        contact[first : last + 1] = (own < own.min() + _LIFTED) | (not is_free)
    for mode, (begin, end) in zip(modes, spans, strict=True):
        contact[begin : end + 1] |= bool(mode.outcome and mode.outcome.pushes)
    return contact
