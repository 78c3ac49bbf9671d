"""Open an oven, take out the tray, set it down on a trivet and put bread on it."""

from math import radians

from tapas.arrays import Array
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
    offset,
    raised,
    walls,
)
from tapas.envs.mujoco.furniture import cupboard, door, swing_open

WIDTH, FLOOR = 0.25, 0.07  # of the oven
OPEN = radians(100)
IN_OVEN = 0.115  # how deep the tray's centre lies
TRIVET = BOARD = 0.015  # their heights
SHEET = 0.006
LOAF = (0.08, 0.042, 0.035)
TRAY_TOLERANCE = (0.007, 0.013, 0.007)
BREAD_TOLERANCE = (0.02, 0.02, 0.01)
TILT = radians(26)  # keeps the wrist out from under the oven's roof


def on_tab(tray: Array) -> Array:
    """The hand at the tab of a tray that has the given pose."""
    return grip(tray, x=-0.1, z=0.028, tilt=TILT)


class BakeBread(Task):
    horizon = 1600
    view = -125.0

    def bodies(self) -> list[Body]:
        case = cupboard((0.21, WIDTH - 0.02, 0.145), FLOOR, "grey")
        oven = fixed("oven", *case, door("oven_door", WIDTH, 0.05, 0.225, "steel"))
        tray = loose(
            "tray",
            box((0.15, 0.16, SHEET), (0, 0, SHEET / 2), "black"),
            *walls((0.142, 0.152, 0.01), 0.004, (0, 0, SHEET + 0.005), "black", "+x -x +y -y"),
            box((0.04, 0.014, 0.028), (-0.093, 0, 0.026), "red"),
            mass=0.15,
        )
        bread = loose(
            "bread",
            box(LOAF, (0, 0, LOAF[2] / 2), "orange"),
            capsule(0.019, (-0.02, 0, 0.027), (0.02, 0, 0.027), "orange", solid=False),
            mass=0.06,
        )
        trivet = fixed("trivet", box((0.17, 0.18, TRIVET), (0, 0, TRIVET / 2), "teal"))
        board = fixed("board", box((0.16, 0.12, BOARD), (0, 0, BOARD / 2), "wood"))
        return [oven, tray, bread, trivet, board]

    def arrange(self, layout: Layout) -> None:
        room = (-0.25, 0), (-0.22, 0.13)
        layout.place("oven", x=(0.49, 0.64), y=(-0.44, -0.24), yaw=(-105, -55), room=room)
        room = (-0.2, 0), (-0.1, 0.1)
        layout.place("trivet", x=(0.54, 0.69), y=(0.05, 0.25), yaw=(-60, -10), room=room)
        layout.place("board", x=(0.2, 0.4), y=(0.35, 0.6), yaw=(-25, 65))
        layout.put("tray", on="oven", x=IN_OVEN, z=FLOOR)
        layout.put("bread", on="board", x=(-0.025, 0.025), y=(-0.02, 0.02), z=BOARD, yaw=(-20, 20))

    def success(self, state: State) -> bool:
        outside = not self.tray_is_within(state, 0.19) and state.tilt("tray") < radians(15)
        return outside and self.bread_is_on_tray(state) and state.resting("bread")

    def script(self, hand: Hand) -> None:
        swing_open(hand, "oven_door", WIDTH, OPEN)
        hand.lift(0.06)
        oven = hand.frame("oven")
        hand.reach(grip(oven, x=-0.17, z=0.3, tilt=TILT))  # over the door
        hand.pick(on_tab(hand.frame("tray")), 0.014, TRAY_TOLERANCE)
        hand.move(on_tab(offset(oven, x=-0.11, z=FLOOR + 0.015)), tolerance=0.013)
        hand.pause()
        down = hand.carrying("tray", offset(hand.frame("trivet"), z=TRIVET + 0.003))
        hand.reach(raised(down, 0.08), tolerance=0.025)
        hand.move(down, tolerance=(0.005, 0.02, 0.005))
        hand.open()
        hand.lift(0.1)
        self.carry_bread(hand, "tray", SHEET)

    def carry_bread(self, hand: Hand, onto: str, height: float) -> None:
        hand.pick(grip(hand.frame("bread"), z=0.022), LOAF[1], BREAD_TOLERANCE)
        hand.lift(0.1)
        down = grip(hand.frame(onto), z=height + 0.022 + 0.008)
        hand.reach(offset(down, z=-0.09))
        hand.move(down, tolerance=(0.02, 0.02, 0.007))
        hand.open()
        hand.retreat(0.1)

    def bread_is_on_tray(self, state: State) -> bool:
        return state.inside("bread", "tray", (0.14, 0.15, 0.05), at=(0, 0, 0.025))

    def tray_is_within(self, state: State, margin: float) -> bool:
        """Whether the tray's centre is within `margin` metres of its place in the oven."""
        return state.inside("tray", "oven", [2 * margin] * 3, at=(IN_OVEN, 0, FLOOR))
