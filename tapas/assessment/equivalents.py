"""Poses of the hand that do the same to the objects, though they differ.

Two fingers make the same grasp after a half turn, but then keep that turn until they let go. And
the hand may be moved by any symmetry of the object that it holds, or of the one that it goes to.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from tapas.arrays import Array, Mask, norm
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry
from tapas.skills.trajectory import LEVER, REACH

_HANDS = pose.join(np.zeros(3), np.stack([quaternion.IDENTITY, quaternion.HALF_TURN]))


@dataclass(frozen=True, eq=False)
class Objects:
    """The `poses` (7,) in which a demo's objects rest at first, and their declared `symmetries`."""

    poses: Mapping[str, Array]
    symmetries: Mapping[str, str]

    def only(self, names: Collection[str]) -> "Objects":
        """Some of them."""
        return Objects({n: p for n, p in self.poses.items() if n in names}, self.symmetries)


def nearest_equivalents(shown: Array, planned: Array, closed: Mask, objects: Objects) -> Array:
    """The equivalents (K, 7) of a demo's key poses `shown` that are nearest to those `planned`.

    The keys are the start, each gripper event and the end. The gripper is `closed` (K,) after each.
    """
    places, found = dict(objects.poses), [shown[0]]
    handled: list[str] = []
    hand = 0
    for k in range(1, len(shown)):
        if closed[k - 1]:
            for name in handled:
                places[name] = pose.compose(shown[k], pose.relative(shown[k - 1], places[name]))
        if closed[k] and not closed[k - 1]:
            involved = handled = _nearest(places, shown[k], ())
        else:
            involved = handled + _nearest(places, shown[k], handled)
        options = pose.compose(shown[k], _HANDS[[hand, hand]] if closed[k - 1] else _HANDS)
        for name in (name for name in involved if objects.symmetries[name]):
            turned = _about(places[name], objects.symmetries[name], options, planned[k])
            options = np.concatenate([options, turned])
        metres, radians = pose.distance(options, planned[k])
        best = int(np.hypot(metres, LEVER * radians).round(6).argmin())
        hand = hand if closed[k - 1] else best % 2
        found.append(options[best])
    return np.array(found)


def _nearest(places: Mapping[str, Array], hand: Array, besides: Collection[str]) -> list[str]:
    """The object that the hand is at, if there is one. It may hold a long one by its far end."""
    gaps = {n: float(norm(place[:3] - hand[:3])) for n, place in places.items() if n not in besides}
    return sorted((name for name in gaps if gaps[name] < 2 * REACH), key=gaps.__getitem__)[:1]


def _about(place: Array, symmetry: str, hands: Array, wanted: Array) -> Array:
    """The `hands` (H, 7), turned about a symmetric object at `place` to be most like `wanted`."""
    seen = pose.relative(place, hands)
    ideal = quaternion.multiply(wanted[3:], quaternion.conjugate(seen[:, 3:]))
    axes = parse_symmetry(symmetry).nearest(place[3:], ideal)
    return pose.compose(pose.join(place[:3], axes), seen)
