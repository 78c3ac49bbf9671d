"""Grasp the middle handle of a three-drawer chest and pull."""

from math import radians

from tapas.envs.mujoco import Body, Hand, Layout, State, Task, grip, offset
from tapas.envs.mujoco.furniture import HANDLE_WIDTH, chest


class OpenDrawer(Task):
    view = 120.0

    def bodies(self) -> list[Body]:
        return [chest("chest", ["bottom_drawer", "middle_drawer", "top_drawer"], plinth=0.06)]

    def arrange(self, layout: Layout) -> None:
        room = (-0.45, 0), (-0.16, 0.16)
        layout.place("chest", x=(0.4, 0.62), y=(0.2, 0.5), yaw=(60, 115), room=room)

    def success(self, state: State) -> bool:
        return state.joint("middle_drawer") >= 0.12

    def script(self, hand: Hand) -> None:
        handle = hand.frame("middle_drawer")
        grasp = grip(handle, tilt=radians(75), roll=radians(90))
        hand.pick(grasp, HANDLE_WIDTH, tolerance=(0.02, 0.015, 0.012), along=0.03)
        hand.shift(offset(handle, x=-0.16)[:3] - handle[:3], tolerance=0.02)
        hand.open()
        hand.retreat(0.05)
