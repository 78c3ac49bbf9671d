"""Take an eraser and wipe along a zigzag on a board, through each of its ten corners."""

from itertools import pairwise
from math import hypot

from tapas.envs.mujoco import (
    Body,
    Hand,
    Layout,
    State,
    Task,
    box,
    capsule,
    fixed,
    grip,
    loose,
    raised,
)

BOARD = 0.012  # its height
CORNERS = [(0.06 * (-1) ** index, 0.025 * (index - 4.5), BOARD) for index in range(10)]
NEAR, TOUCHING = 0.015, 0.008  # how far the eraser may be from a corner, and above the board
WIDTH, HEIGHT = 0.03, 0.04
GRASP = 0.026


class WipeBoard(Task):
    horizon = 1400

    def bodies(self) -> list[Body]:
        board = fixed(
            "board",
            box((0.2, 0.3, BOARD), (0, 0, BOARD / 2), "white"),
            *(capsule(0.0015, *ends, "blue", solid=False) for ends in pairwise(CORNERS)),
        )
        eraser = box((0.05, WIDTH, HEIGHT), (0, 0, HEIGHT / 2), "red")
        return [board, loose("eraser", eraser, mass=0.04)]

    def arrange(self, layout: Layout) -> None:
        layout.place("board", x=(0.43, 0.58), y=(0.08, 0.28), yaw=(-25, 25))
        room = (-0.05, 0.05), (-0.08, 0.08)
        layout.place("eraser", x=(0.38, 0.58), y=(-0.43, -0.18), yaw=(-45, 45), room=room)

    def success(self, state: State) -> bool:
        x, y, z = state.position("eraser", "board")
        wiping = z < BOARD + TOUCHING
        return state.in_order(*(wiping and hypot(x - a, y - b) <= NEAR for a, b, _ in CORNERS))

    def script(self, hand: Hand) -> None:
        hand.pick(
            grip(hand.frame("eraser"), z=GRASP), WIDTH, tolerance=(0.005, 0.012, 0.002), along=0.015
        )
        hand.lift(0.08)
        path = [grip(hand.frame("board"), x, y, z + GRASP + 0.003) for x, y, z in CORNERS]
        hand.reach(raised(path[0], 0.06), tolerance=0.02)
        for corner in path:
            hand.move(corner, tolerance=(0.005, 0.005, 0.002))
        hand.pause()
        hand.retreat()
