"""Carry a box low around a standing bottle, on whichever side has more room."""

from math import copysign, radians

import numpy as np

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
    loose,
    raised,
)

WIDTH, HEIGHT = 0.035, 0.04
GRASP = 0.022
CARRIED, CEILING = 0.055, 0.14  # heights of the box's underside
BERTH = 0.135  # from the bottle's axis to the hand that passes it
MAT = 0.1


class PassBottle(Task):
    horizon = 900

    def bodies(self) -> list[Body]:
        bottle = loose(
            "bottle",
            cylinder(0.025, 0.16, (0, 0, 0.08), "green"),
            cylinder(0.011, 0.04, (0, 0, 0.18), "green"),
            mass=0.1,
            symmetry="z",
        )
        carton = loose("box", box((0.055, WIDTH, HEIGHT), (0, 0, HEIGHT / 2), "red"), mass=0.08)
        mat = fixed("mat", box((MAT, MAT, 0.001), (0, 0, 0), "blue", solid=False), symmetry="z4")
        return [bottle, carton, mat]

    def arrange(self, layout: Layout) -> None:
        room = (-0.09, 0.09), (-0.13, 0.13)
        layout.place("box", x=(0.38, 0.58), y=(-0.51, -0.26), yaw=(-45, 45), room=room)
        layout.place("mat", x=(0.4, 0.56), y=(0.3, 0.5), yaw=(-25, 25), room=room)
        layout.place("bottle", x=(0.39, 0.59), y=(-0.11, 0.14), yaw=(-45, 45))

    def success(self, state: State) -> bool:
        if state.tilt("bottle") > radians(45):
            state.failure = "bottle_toppled"
        elif state.position("box")[2] > CEILING:
            state.failure = "lifted_too_high"
        on_mat = state.inside("box", "mat", (MAT, MAT, 0.02)) and state.resting("box")
        return on_mat and state.tilt("bottle") < radians(5)

    def script(self, hand: Hand) -> None:
        start, bottle, mat = (hand.frame(name) for name in ("box", "bottle", "mat"))
        straight = np.interp(bottle[1], [start[1], mat[1]], [start[0], mat[0]])
        side = copysign(BERTH, straight - bottle[0])
        hand.pick(grip(start, z=GRASP), WIDTH, tolerance=(0.018, 0.015, 0.008))
        hand.lift(CARRIED, tolerance=0.01)
        for y in (-0.13, 0.13):
            hand.reach(grip(bottle[:3], side, y, GRASP + CARRIED), tolerance=0.012)
        down = grip(mat, z=GRASP + 0.006)
        hand.reach(raised(down, CARRIED), tolerance=0.012)
        hand.move(down, tolerance=(0.02, 0.02, 0.005))
        hand.open()
        hand.retreat()
