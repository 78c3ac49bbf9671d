"""Grasp the handle of a hinged door and follow its arc."""

from math import radians

from tapas.envs.mujoco import Body, Hand, Layout, State, Task, box, fixed
from tapas.envs.mujoco.furniture import cupboard, door, swing_open

WIDTH = 0.26


class OpenCabinet(Task):
    view = -85.0

    def bodies(self) -> list[Body]:
        case = cupboard((0.18, WIDTH - 0.02, 0.25), floor=0.03, colour="wood")
        shelf = box((0.17, WIDTH - 0.02, 0.01), (0.09, 0, 0.15), "wood")
        # It covers the door's upper edge, by which a hand that missed could drag the door open.
        top = box((0.205, WIDTH + 0.01, 0.012), (0.0895, 0, 0.296), "wood")
        return [fixed("cabinet", *case, shelf, top, door("door", WIDTH, 0.02, 0.29, "cream"))]

    def arrange(self, layout: Layout) -> None:
        room = (-0.32, 0), (-0.28, 0.16)
        layout.place("cabinet", x=(0.58, 0.78), y=(-0.25, 0.15), yaw=(-40, 20), room=room)

    def success(self, state: State) -> bool:
        return state.joint("door") >= radians(70)

    def script(self, hand: Hand) -> None:
        swing_open(hand, "door", WIDTH, radians(85))
