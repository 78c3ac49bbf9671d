"""Push a block onto a target, in a direction that varies."""

from math import atan2, copysign, pi, radians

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
    offset,
)

SIDE = 0.04
CONTACT = SIDE / 2 + 0.01  # from the block's centre to the middle of the fingers that push it


class SlideBlock(Task):
    view = -155.0

    def bodies(self) -> list[Body]:
        cube = box([SIDE] * 3, (0, 0, SIDE / 2), "red")
        return [
            loose("block", cube, mass=0.06, friction=0.2, symmetry="z4"),
            fixed("target", cylinder(0.045, 0.001, (0, 0, 0), "green", solid=False), symmetry="z"),
        ]

    def arrange(self, layout: Layout) -> None:
        layout.place("block", x=(0.38, 0.58), y=(-0.31, -0.06), yaw=(-45, 45))
        layout.place("target", x=(0.44, 0.64), y=(0.04, 0.29), yaw=(-45, 45))
        layout.keep_lane("block", "target", width=0.16, run_up=0.12)

    def success(self, state: State) -> bool:
        return state.distance("block", "target") <= 0.03 and state.position("block")[2] < SIDE

    def script(self, hand: Hand) -> None:
        block, target = hand.frame("block"), hand.frame("target")[:3]
        heading = atan2(target[1] - block[1], target[0] - block[0])
        # Met head-on at a corner, the block may slip past. Met a little aside, it turns flat.
        corner = (2 * atan2(block[6], block[3]) - heading) % (pi / 2) - pi / 4
        aside = copysign(0.006, -corner) if abs(corner) < radians(7) else 0.0
        behind = offset(grip(block[:3], z=0.014, yaw=heading), x=-0.07, y=aside)
        hand.reach(offset(behind, z=-0.09))
        hand.close()
        hand.move(behind, tolerance=(0.02, 0.009, 0.006))
        hand.pause()
        there = offset(grip(target, z=0.014, yaw=heading), x=-CONTACT)
        hand.move(there, tolerance=(0.02, 0.015, 0.006), speed=0.2)
        hand.pause()
        hand.move(offset(hand.pose, x=-0.03, z=-0.08), tolerance=0.02)
