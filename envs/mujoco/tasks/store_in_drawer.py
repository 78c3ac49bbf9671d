"""Open a drawer, put a bar of soap in, and close the drawer."""

from math import pi, radians

from tapas.arrays import Array
from tapas.envs.mujoco import Body, Hand, Layout, State, Task, box, grip, loose, offset
from tapas.envs.mujoco.furniture import HANDLE_WIDTH, STAND_OFF, chest

PULL = 0.17
GRASP_TOLERANCE = (0.02, 0.01, 0.008)


class StoreInDrawer(Task):
    horizon = 1400
    view = 125.0

    def bodies(self) -> list[Body]:
        soap = loose("soap", box((0.065, 0.04, 0.03), (0, 0, 0.015), "red"), mass=0.08)
        return [chest("chest", ["bottom_drawer", "top_drawer"], plinth=0.05), soap]

    def arrange(self, layout: Layout) -> None:
        room = (-0.3, 0), (-0.16, 0.16)
        layout.place("chest", x=(0.47, 0.62), y=(0.26, 0.46), yaw=(62, 112), room=room)
        layout.place("soap", x=(0.38, 0.58), y=(-0.38, -0.13), yaw=(-15, 75))

    def success(self, state: State) -> bool:
        if state.joint("top_drawer") > 0.01:
            return False
        return state.inside("soap", "top_drawer", (0.2, 0.25, 0.07), at=(STAND_OFF + 0.1, 0, 0))

    def script(self, hand: Hand) -> None:
        shut = hand.frame("top_drawer")
        outwards = offset(shut, x=-1.0)[:3] - shut[:3]
        hand.pick(on_handle(shut), HANDLE_WIDTH, GRASP_TOLERANCE)
        hand.shift(PULL * outwards, tolerance=0.02)
        hand.open()
        hand.retreat(0.06)

        hand.pick(grip(hand.frame("soap"), z=0.017), 0.04, tolerance=(0.02, 0.016, 0.008))
        hand.lift(0.26)
        drawer = hand.frame("top_drawer")
        inside = grip(drawer, x=STAND_OFF + 0.075, z=-0.003)
        hand.reach(offset(inside, z=-0.11), tolerance=0.02)
        hand.move(inside, tolerance=(0.02, 0.02, 0.008))
        hand.open()
        hand.retreat(0.11)

        hand.pick(on_handle(drawer), HANDLE_WIDTH, GRASP_TOLERANCE, distance=0.07)
        hand.shift(shut[:3] - drawer[:3], tolerance=0.006)
        hand.open()
        hand.retreat(0.06)


def on_handle(handle: Array) -> Array:
    return grip(handle, tilt=radians(60), roll=pi / 2)
