"""Grasp the handle of a hinged door and follow its arc."""

from math import radians

from envs.mujoco import Body, Hand, Layout, State, Task, box, fixed
from envs.mujoco.furniture import cupboard, door, swing_open

WIDTH = 0.26


class OpenCabinet(Task):
    view = -65.0

    def bodies(self) -> list[Body]:
        case = cupboard((0.18, WIDTH - 0.02, 0.25), floor=0.03, colour="wood")
        shelf = box((0.17, WIDTH - 0.02, 0.01), (0.09, 0, 0.15), "wood")
        return [fixed("cabinet", *case, shelf, door("door", WIDTH, 0.02, 0.29, "cream"))]

    def arrange(self, layout: Layout) -> None:
        room = (-0.32, 0), (-0.28, 0.16)
        layout.place("cabinet", x=(0.63, 0.78), y=(-0.2, 0.0), yaw=(-35, 15), room=room)

    def success(self, state: State) -> bool:
        return state.joint("door") >= radians(70)

    def script(self, hand: Hand) -> None:
        swing_open(hand, "door", WIDTH, radians(85))
