"""Take a crank by its knob and wind it one and a half turns."""

from dataclasses import replace
from math import pi, radians

from tapas.envs.mujoco import (
    Body,
    Hand,
    Layout,
    State,
    Task,
    box,
    cylinder,
    fixed,
    grip,
    hinge,
    offset,
)

THROW = 0.08  # from the axle to the knob
KNOB_RADIUS, KNOB_HEIGHT = 0.013, 0.05
HOUSING = 0.06  # its height
GOAL = 3 * pi


def crank() -> Body:
    # The knob's sleeve spins on its pin, so that the wrist needn't turn with the crank.
    sleeve = hinge(
        "sleeve", cylinder(KNOB_RADIUS, KNOB_HEIGHT, (0, 0, 0), "red"), at=(0, 0, 0),
        pivot=(0, 0, 0), axis=(0, 0, -1), travel=6 * pi, mass=0.03, friction=0.001,
    )  # fmt: skip
    lever = hinge(
        "crank",
        box((THROW + 0.03, 0.024, 0.01), (THROW / 2, 0, -KNOB_HEIGHT / 2 - 0.005), "steel"),
        cylinder(KNOB_RADIUS - 0.001, KNOB_HEIGHT - 0.001, (0, 0, 0), "red", solid=False),
        at=(-THROW, 0, HOUSING + 0.012 + KNOB_HEIGHT / 2),
        pivot=(THROW, 0, 0),
        axis=(0, 0, 1),
        travel=4 * pi,
        friction=0.08,
    )
    return replace(lever, parts=(sleeve,))


class TurnCrank(Task):
    horizon = 900

    def bodies(self) -> list[Body]:
        return [fixed("mill", box((0.12, 0.12, HOUSING), (0, 0, HOUSING / 2), "wood"), crank())]

    def arrange(self, layout: Layout) -> None:
        layout.place("mill", x=(0.45, 0.62), y=(-0.2, 0.2), yaw=(-45, 45))

    def success(self, state: State) -> bool:
        return state.joint("crank") >= GOAL

    def script(self, hand: Hand) -> None:
        knob = hand.frame("crank")
        hand.pick(grip(knob, z=0.008), 2 * KNOB_RADIUS, (0.002, 0.003, 0.008), around=radians(30))
        axle = offset(knob, x=THROW)[:3]
        hand.turn(axle, (0, 0, 1), GOAL + radians(30), radians(15), speed=0.15, follow=0)
        hand.open()
        hand.retreat()
