"""Take an upright bottle from the side and lay it in a rack."""

from itertools import pairwise
from math import pi, radians, tan

from tapas.envs.mujoco import (
    Body,
    Hand,
    Layout,
    Shape,
    State,
    Task,
    box,
    capsule,
    cylinder,
    fixed,
    grip,
    loose,
    offset,
)

RADIUS = 0.03
GRASP_HEIGHT = 0.115
SLOPE = radians(15)  # the neck lies higher than the base
LAID = 0.12  # the height of the grasped point in the rack
SLOT = 0.08


def cradles(x: float) -> list[Shape]:
    """A row of three Vs across the rack, on two legs."""
    bottom = LAID - x * tan(SLOPE) - (RADIUS + 0.005) * 2**0.5
    zigzag = [(x, (i - 3) * SLOT / 2, bottom + (0 if i % 2 else SLOT / 2)) for i in range(7)]
    corners = [(x, -1.5 * SLOT, 0), *zigzag, (x, 1.5 * SLOT, 0)]
    return [capsule(0.005, start, end, "brown") for start, end in pairwise(corners)]


class StackWine(Task):
    def bodies(self) -> list[Body]:
        bottle = loose(
            "bottle",
            # A capsule lies still on the rack's rods, where a cylinder's contacts jitter.
            capsule(RADIUS, (0, 0, RADIUS + 0.001), (0, 0, 0.19), "green"),
            cylinder(RADIUS, 0.015, (0, 0, 0.0075), "green"),
            cylinder(RADIUS, 0.03, (0, 0, 0.02), "green", solid=False),
            capsule(0.011, (0, 0, 0.19), (0, 0, 0.27), "green"),
            cylinder(RADIUS + 0.0005, 0.06, (0, 0, 0.09), "cream", solid=False),
            cylinder(0.012, 0.035, (0, 0, 0.265), "red", solid=False),
            mass=0.5,
            symmetry="z",
        )
        base = box((0.16, 0.27, 0.012), (0.015, 0, 0.006), "wood")
        return [bottle, fixed("rack", base, *cradles(-0.045), *cradles(0.07))]

    def arrange(self, layout: Layout) -> None:
        layout.place(
            "rack", x=(0.42, 0.57), y=(0.28, 0.48), yaw=(-15, 35), room=((-0.2, 0), (-0.06, 0.06))
        )
        layout.place("bottle", x=(0.4, 0.6), y=(-0.15, 0.1), yaw=(-45, 45))
        layout.keep_approach("bottle", heading=80)

    def success(self, state: State) -> bool:
        x, y, z = state.position("bottle", "rack", at=(0, 0, GRASP_HEIGHT))
        racked = abs(x) < 0.06 and abs(y) < 1.5 * SLOT and abs(z - LAID) < 0.025
        return racked and state.tilt("bottle") > radians(60) and state.resting("bottle")

    def script(self, hand: Hand) -> None:
        bottle = hand.frame("bottle")[:3]
        grasp = grip(bottle, z=GRASP_HEIGHT, yaw=radians(80), tilt=pi / 2 - SLOPE, roll=pi)
        hand.reach(offset(grasp, x=-0.12, z=-0.14))  # around the neck
        hand.pick(grasp, 2 * RADIUS, tolerance=(0.02, 0.015, 0.012), along=0.03, around=radians(20))
        hand.lift(0.14)
        laid = grip(hand.frame("rack"), z=LAID + 0.004)
        hand.reach(offset(laid, z=-0.11))
        hand.move(laid, tolerance=(0.02, 0.018, 0.009))
        hand.open()
        hand.retreat(0.1)
