"""Put three identical cubes into a bin, the one nearest to the hand first."""

from math import dist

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
    raised,
    walls,
)

CUBES = ("cube_1", "cube_2", "cube_3")
SIDE = 0.035
BIN = (0.2, 0.16, 0.04)  # its inside
FLOOR = 0.006


class ClearTable(Task):
    horizon = 1800

    def bodies(self) -> list[Body]:
        cube = box([SIDE] * 3, (0, 0, SIDE / 2), "red")
        return [
            fixed("bin", *walls(BIN, FLOOR, (0, 0, FLOOR + BIN[2] / 2), "grey")),
            *(loose(name, cube, mass=0.04, symmetry="z4") for name in CUBES),
        ]

    def arrange(self, layout: Layout) -> None:
        layout.place("bin", x=(0.43, 0.58), y=(0.17, 0.37), yaw=(-25, 25))
        room = (-0.04, 0.04), (-0.075, 0.075)
        for name in CUBES:
            layout.place(name, x=(0.38, 0.62), y=(-0.38, -0.05), yaw=(-45, 45), room=room)

    def success(self, state: State) -> bool:
        inside = all(state.inside(name, "bin", BIN, at=(0, 0, BIN[2] / 2)) for name in CUBES)
        return inside and all(map(state.resting, CUBES))

    def script(self, hand: Hand) -> None:
        left = list(CUBES)
        for x in (0.058, 0.0, -0.058):
            name = min(left, key=lambda cube: dist(hand.frame(cube)[:2], hand.pose[:2]))
            left.remove(name)
            hand.pick(grip(hand.frame(name), z=0.021), SIDE, tolerance=(0.01, 0.014, 0.006))
            hand.lift(0.1)
            down = grip(hand.frame("bin"), x, z=FLOOR + 0.032)
            hand.reach(raised(down, 0.09), tolerance=0.02)
            hand.move(down, tolerance=(0.008, 0.015, 0.006))
            hand.open()
            hand.retreat(0.09)
