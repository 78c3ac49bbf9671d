"""Hang one of three mugs on a peg, by its handle."""

from itertools import pairwise
from math import radians

from tapas.arrays import Array
from tapas.envs.mujoco import (
    Body,
    Hand,
    Layout,
    State,
    Task,
    capsule,
    cylinder,
    fixed,
    grip,
    loose,
    offset,
)

MUGS = {"red_mug": "red", "blue_mug": "blue", "white_mug": "white"}
RADIUS, HEIGHT = 0.028, 0.07
EYE = (0.043, 0.0, 0.037)  # the middle of the handle's opening, which is 3 x 4 cm
PEG_ROOT, PEG_TIP = (0.0, 0.0, 0.19), (0.0, -0.09, 0.21)


def mug(name: str, colour: str) -> Body:
    corners = [(RADIUS, 0, 0.061), (0.062, 0, 0.061), (0.062, 0, 0.013), (RADIUS, 0, 0.013)]
    return loose(
        name,
        cylinder(RADIUS, HEIGHT, (0, 0, HEIGHT / 2), colour),
        cylinder(RADIUS - 0.004, 0.001, (0, 0, HEIGHT), "brown", solid=False),
        *(capsule(0.004, start, end, colour) for start, end in pairwise(corners)),
        mass=0.12,
    )


class PlaceCups(Task):
    def bodies(self) -> list[Body]:
        tree = fixed(
            "mug_tree",
            cylinder(0.055, 0.012, (0, 0, 0.006), "wood"),
            capsule(0.008, (0, 0, 0.01), (0, 0, 0.2), "wood"),
            capsule(0.005, PEG_ROOT, PEG_TIP, "wood"),
            capsule(0.005, (0, 0, 0.14), (0, 0.09, 0.16), "wood"),
        )
        return [tree, *(mug(name, colour) for name, colour in MUGS.items())]

    def arrange(self, layout: Layout) -> None:
        layout.place("mug_tree", x=(0.5, 0.65), y=(0.22, 0.42), yaw=(-25, 25))
        room = (-0.05, 0.07), (-0.08, 0.08)
        for name in MUGS:
            layout.place(name, x=(0.38, 0.63), y=(-0.35, 0.0), yaw=(-45, 45), room=room)

    def success(self, state: State) -> bool:
        root, tip = (state.position("mug_tree", "red_mug", at=p) for p in (PEG_ROOT, PEG_TIP))
        threaded = root[1] * tip[1] < 0
        if threaded:
            x, _, z = root + (tip - root) * root[1] / (root[1] - tip[1])  # in the handle's plane
            threaded = RADIUS < x < 0.062 and 0.013 < z < 0.061
        return state.lasted(threaded and state.released("red_mug"), seconds=0.5)

    def script(self, hand: Hand) -> None:
        grasp = grip(hand.frame("red_mug"), z=0.052)
        hand.pick(grasp, 2 * RADIUS, tolerance=(0.013, 0.013, 0.018), around=radians(25))
        hand.lift(0.13)
        tree = hand.frame("mug_tree")

        def threaded(y: float, z: float) -> Array:
            return hand.carrying("red_mug", offset(tree, -EYE[0], y, z - EYE[2]))

        hand.reach(threaded(-0.14, 0.215), tolerance=0.013)
        hand.move(threaded(-0.045, 0.197), tolerance=(0.01, 0.02, 0.013), speed=0.15)
        hand.open()
        hand.retreat(0.08)
