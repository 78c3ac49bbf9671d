"""The joints off a URDF's chain. Fingers count at every opening, and the rest stand at zero."""

from collections.abc import Mapping
from xml.etree import ElementTree

import numpy as np

from tapas.arrays import Array
from tapas.robot.extra import import_extra
from tapas.robot.urdf import Urdf

_OPENINGS = 9
"""Between these, the tip of a 10 cm finger that swings by 100° bulges by 0.6 mm."""


def finger_ranges(urdf: Urdf) -> dict[str, Array]:
    """The limits (2,) of each joint beyond the chain's last, unless it mimics one or has none."""
    model, mimics, ranges = urdf.model, _mimics(urdf), {}
    for joint in list(model.subtrees[urdf.joints[-1]])[1:]:
        if model.nqs[joint] == 1 and (name := model.names[joint]) not in mimics:
            at = model.idx_qs[joint]
            ranges[name] = np.array([model.lowerPositionLimit[at], model.upperPositionLimit[at]])
    return ranges


def openings(urdf: Urdf, ranges: Mapping[str, Array]) -> list[Array]:
    """Pinocchio's configurations, with the fingers moving together through their `ranges`."""
    pin, model, mimics, found = import_extra("pinocchio"), urdf.model, _mimics(urdf), []
    neutral = pin.neutral(model)
    rest = np.clip(neutral, model.lowerPositionLimit, model.upperPositionLimit)
    index = dict(zip(list(model.names)[1:], list(model.idx_vs)[1:], strict=True))
    for share in np.linspace(0, 1, _OPENINGS if ranges else 1):
        positions = pin.difference(model, neutral, rest)
        for name, (lower, upper) in ranges.items():
            positions[index[name]] = lower + share * (upper - lower)
        for name, (leader, factor, offset) in mimics.items():
            if name in index and leader in index:
                positions[index[name]] = factor * positions[index[leader]] + offset
        found.append(pin.integrate(model, neutral, positions))
    return found


def _mimics(urdf: Urdf) -> dict[str, tuple[str, float, float]]:
    """For each joint that follows another: that one, the factor and the offset."""
    return {
        joint.get("name", ""): (
            mimic.get("joint", ""),
            float(mimic.get("multiplier", 1)),
            float(mimic.get("offset", 0)),
        )
        for joint in ElementTree.fromstring(urdf.text).findall("joint")
        if (mimic := joint.find("mimic")) is not None
    }
