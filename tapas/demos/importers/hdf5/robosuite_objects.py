"""Where robosuite and MimicGen pack each object's pose in `obs/object`."""

import re

import numpy as np

from tapas.arrays import Array, norm
from tapas.demos.importers.packed import is_pose, scan_poses

_COFFEE = ("coffee_pod", "coffee_machine", "coffee_pod_holder", "coffee_machine_lid")
_FIXED = {
    ("Lift", 10): {"cube": (0, 7)},
    ("Stack", 23): {"cubeA": (0, 7), "cubeB": (7, 14)},
    ("StackThree", 39): {"cubeA": (0, 7), "cubeB": (7, 14), "cubeC": (23, 30)},
    ("Door", 13): {"door": (0, 3), "handle": (3, 6)},
    ("Door", 14): {"door": (0, 3), "handle": (3, 6)},
}
"""By environment and the width of `obs/object`."""
_PAIRED = {
    "PickPlace": ("Milk", "Bread", "Cereal", "Can"),
    **{f"PickPlace{name}": (name,) for name in ("Milk", "Bread", "Cereal", "Can")},
    "PickPlaceSingle": ("object",),
    "NutAssembly": ("SquareNut", "RoundNut"),
    "NutAssemblySingle": ("nut",),
    "NutAssemblySquare": ("SquareNut",),
    "NutAssemblyRound": ("RoundNut",),
    "Square": ("SquareNut",),
    "ToolHang": ("base", "frame", "tool"),
    "Coffee": _COFFEE,
    "CoffeePreparation": (*_COFFEE, "drawer", "mug"),
    "MugCleanup": ("object", "drawer"),
    "HammerCleanup": ("hammer", "drawer"),
    "Threading": ("needle", "tripod"),
    "ThreePieceAssembly": ("base", "piece_1", "piece_2"),
}
"""Fourteen values an object: its pose in the world and in the gripper. Version 1.5 swapped them."""
_TOLERANCE = 0.02


def object_places(
    environment: str, version: str, objects: Array, hand: Array
) -> dict[str, tuple[int, int]]:
    """The columns (start, stop) of each object in `objects` (T, D). `hand` is (T, 3)."""
    name, width = re.sub(r"_[DO]\d+$", "", environment), objects.shape[1]
    if (name, width) in _FIXED:
        return _FIXED[name, width]
    names = _PAIRED.get(name, ())
    if not names or not 0 <= width - 14 * len(names) < 7:
        return _unnamed(objects, hand)
    start = 7 * _relative_comes_first(objects, hand, version)
    places = {item: (14 * n + start, 14 * n + start + 7) for n, item in enumerate(names)}
    return places | ({"peg1": (14, 17)} if (name, width) == ("Square", 17) else {})


def _relative_comes_first(objects: Array, hand: Array, version: str) -> bool:
    """Go by the values where they tell: files are often regenerated under their old version."""
    world_first, world_second = _mismatch(objects, 0, 7, hand), _mismatch(objects, 7, 0, hand)
    if min(world_first, world_second) < _TOLERANCE < max(world_first, world_second):
        return world_second < world_first
    if is_pose(objects, 0) != is_pose(objects, 7):
        return is_pose(objects, 7)
    return [int(part) for part in re.findall(r"\d{1,9}", version)[:2]] >= [1, 5]


def _mismatch(objects: Array, world: int, relative: int, hand: Array) -> float:
    """How far one position is from being the other as seen from the gripper, in metres."""
    distance = norm(objects[:, world : world + 3] - hand)
    return float(np.median(np.abs(distance - norm(objects[:, relative : relative + 3]))))


def _unnamed(objects: Array, hand: Array) -> dict[str, tuple[int, int]]:
    """For other environments: every pose that isn't its neighbour as seen from the gripper."""
    # In the first row, the poses in the gripper are often still zero.
    starts = scan_poses(objects[1:] if len(objects) > 1 else objects)
    kept: list[int] = []
    while starts:
        first = starts.pop(0)
        if starts and starts[0] == first + 7:
            errors = [
                _mismatch(objects, a, b, hand) for a, b in [(first, first + 7), (first + 7, first)]
            ]
            if min(errors) < _TOLERANCE:
                starts.pop(0)
                first += 7 * (errors[1] < errors[0])
        kept.append(first)
    return {f"object_{n}": (start, start + 7) for n, start in enumerate(kept)}
