"""Take a brush and sweep a heap of three blocks into a zone."""

from math import atan2

import numpy as np

from tapas.envs.mujoco import (
    Body,
    Hand,
    Layout,
    State,
    Task,
    box,
    fixed,
    grip,
    loose,
    offset,
)

BLOCKS = {"red_block": "red", "blue_block": "blue", "orange_block": "orange"}
SIDE = 0.025
ZONE = 0.16
KNOB = 0.075  # the height at which the brush is held


class SweepBlocks(Task):
    horizon = 1000
    view = -155.0

    def bodies(self) -> list[Body]:
        brush = loose(
            "brush",
            box((0.04, 0.16, 0.035), (0, 0, 0.0175), "cream"),
            box((0.042, 0.162, 0.014), (0, 0, 0.042), "brown", solid=False),
            box((0.035, 0.025, 0.055), (0, 0, 0.0625), "brown"),
            mass=0.1,
        )
        blocks = [
            loose(name, box([SIDE] * 3, (0, 0, SIDE / 2), colour), mass=0.015, symmetry="z4")
            for name, colour in BLOCKS.items()
        ]
        zone = fixed(
            "zone", box((ZONE, ZONE, 0.001), (0, 0, 0), "green", solid=False), symmetry="z4"
        )
        return [brush, zone, *blocks]

    def arrange(self, layout: Layout) -> None:
        layout.heap(list(BLOCKS), x=(0.42, 0.62), y=(-0.22, 0.03), spread=0.035)
        layout.place("zone", x=(0.42, 0.62), y=(0.2, 0.45), yaw=(-45, 45))
        for name in BLOCKS:
            layout.keep_lane(name, "zone", width=0.2, run_up=0.14)
        layout.place("brush", x=(0.25, 0.45), y=(-0.55, -0.3), yaw=(-15, 75))

    def success(self, state: State) -> bool:
        return all(state.inside(name, "zone", (ZONE, ZONE, 4 * SIDE)) for name in BLOCKS)

    def script(self, hand: Hand) -> None:
        hand.pick(grip(hand.frame("brush"), z=KNOB), 0.025, tolerance=(0.02, 0.02, 0.006))
        hand.lift(0.07)
        heap = np.mean([hand.frame(name)[:3] for name in BLOCKS], axis=0)
        zone = hand.frame("zone")[:3]
        heading = atan2(zone[1] - heap[1], zone[0] - heap[0])
        behind = offset(grip(heap, z=KNOB + 0.007, yaw=heading), x=-0.1)
        hand.reach(offset(behind, z=-0.07), tolerance=0.03)
        hand.move(behind, tolerance=(0.02, 0.02, 0.006))
        hand.pause()
        there = offset(grip(zone, z=KNOB + 0.007, yaw=heading), x=-0.04)
        hand.move(there, tolerance=(0.02, 0.02, 0.006))
        hand.pause()
        hand.move(offset(hand.pose, x=-0.03, z=-0.07), tolerance=0.02)
