"""Grasp a box across or along, and set it into a tray that takes it only lengthwise."""

from math import pi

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

LENGTH, WIDTH, HEIGHT = 0.06, 0.036, 0.045
GRASP = 0.03
TRAY = (0.084, 0.056, 0.01)  # its inside
FLOOR = 0.006


class TwoGrasps(Task):
    horizon = 800

    def bodies(self) -> list[Body]:
        return [
            loose("box", box((LENGTH, WIDTH, HEIGHT), (0, 0, HEIGHT / 2), "orange"), mass=0.08),
            fixed("tray", *walls(TRAY, FLOOR, (0, 0, FLOOR + TRAY[2] / 2), "blue")),
        ]

    def arrange(self, layout: Layout) -> None:
        room = (-0.08, 0.08), (-0.08, 0.08)
        layout.place("box", x=(0.4, 0.6), y=(-0.35, -0.1), yaw=(-45, 45), room=room)
        layout.place("tray", x=(0.45, 0.6), y=(0.15, 0.35), yaw=(-25, 25), room=room)

    def success(self, state: State) -> bool:
        flat = state.inside("box", "tray", (*TRAY[:2], 0.003), at=(0, 0, FLOOR))
        return flat and state.resting("box")

    def script(self, hand: Hand) -> None:
        yaw, width, tolerance = hand.choose(
            [(0.0, WIDTH, (0.008, 0.012, 0.006)), (pi / 2, LENGTH, (0.005, 0.005, 0.006))]
        )
        hand.pick(grip(hand.frame("box"), z=GRASP, yaw=yaw), width, tolerance)
        hand.lift(0.1)
        down = grip(hand.frame("tray"), z=FLOOR + GRASP + 0.005, yaw=yaw)
        hand.reach(raised(down, 0.08), tolerance=0.02)
        hand.move(down, tolerance=0.004)
        hand.open()
        hand.retreat()
