"""Furniture that several tasks share. Its front is the plane x = 0 and faces -x."""

import math
from collections.abc import Sequence

from tapas.envs.demonstrator import Hand, grip, offset
from tapas.envs.mujoco.bodies import Body, fixed, hinge, slider
from tapas.envs.mujoco.shapes import Shape, Vector, box, capsule, walls

HANDLE_WIDTH = 0.014
STAND_OFF = 0.045
"""Metres from a handle's centre to the front of its furniture."""
_BOARD = 0.01
_DRAWER_PITCH = 0.085
_INSET = 0.03  # from a door's free edge to its handle


def chest(name: str, drawers: Sequence[str], plinth: float) -> Body:
    """A chest with `drawers` from the bottom up. Their frames are the handles."""
    height = _DRAWER_PITCH * len(drawers)
    return fixed(
        name,
        *walls((0.22, 0.28, height), _BOARD, (0.11, 0, plinth + height / 2), "wood", "+x +y -y +z"),
        box((0.22, 0.28, plinth), (0.11, 0, plinth / 2), "wood"),
        *(
            _drawer(n, plinth + (i + 0.5) * _DRAWER_PITCH, _DRAWER_PITCH - 0.006)
            for i, n in enumerate(drawers)
        ),
    )


def _drawer(name: str, z: float, height: float) -> Body:
    front = STAND_OFF - _BOARD / 2
    inside = 0.2, 0.25, height - 0.022
    return slider(
        name,
        capsule(HANDLE_WIDTH / 2, (0, -0.055, 0), (0, 0.055, 0), "grey"),
        *(capsule(0.005, (0, y, 0), (front, y, 0), "grey") for y in (-0.05, 0.05)),
        box((_BOARD, 0.276, height), (front, 0, 0), "cream"),
        *walls(inside, _BOARD, (STAND_OFF + 0.1, 0, 0), "cream", "+x +y -y -z"),
        at=(-STAND_OFF, 0, z),
        axis=(-1, 0, 0),
        travel=0.2,
    )


def cupboard(inside: Vector, floor: float, colour: str) -> list[Shape]:
    """A case with an open front around a space of size `inside`, `floor` above the table."""
    depth, width, height = inside
    return [
        *walls(inside, _BOARD, (depth / 2, 0, floor + height / 2), colour, "+x +y -y +z"),
        box(
            (depth + _BOARD, width + 2 * _BOARD, floor),
            ((depth + _BOARD) / 2, 0, floor / 2),
            colour,
        ),
    ]


def door(name: str, width: float, bottom: float, top: float, colour: str) -> Body:
    """A door hinged at -y, with an upright handle near its top. Its frame is the handle."""
    front, y, z = STAND_OFF - _BOARD / 2, width / 2 - _INSET, top - 0.06
    return hinge(
        name,
        capsule(HANDLE_WIDTH / 2, (0, 0, -0.045), (0, 0, 0.045), "grey"),
        *(capsule(0.005, (0, 0, end), (front, 0, end), "grey") for end in (-0.042, 0.042)),
        box((_BOARD, width, top - bottom), (front, -y, (top + bottom) / 2 - z), colour),
        at=(-STAND_OFF, y, z),
        pivot=(front, -width / 2 - y, 0),
        axis=(0, 0, 1),
        travel=math.radians(125),
    )


def swing_open(hand: Hand, name: str, width: float, angle: float) -> None:
    """Take the handle of the shut `door` from above and in front, follow its arc, and let go."""
    handle = hand.frame(name)
    pivot = offset(handle, x=STAND_OFF - _BOARD / 2, y=_INSET - width)
    hand.pick(grip(handle, z=0.012, tilt=math.radians(15)), HANDLE_WIDTH, (0.01, 0.015, 0.012))
    hand.turn(pivot[:3], (0, 0, 1), angle, tolerance=math.radians(8), speed=0.35)
    hand.open()
    hand.retreat(0.07)
