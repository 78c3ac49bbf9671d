"""Take a pan that lies at any yaw by its handle, and put it on a stove."""

from math import pi, radians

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
    raised,
    ring,
)
from tapas.geometry import quaternion

RADIUS = 0.06
HANDLE_WIDTH = 0.02
GRASP = (-0.11, 0.0, 0.034)
STOVE = 0.02  # its height


class FetchPan(Task):
    horizon = 800

    def bodies(self) -> list[Body]:
        pan = loose(
            "pan",
            cylinder(RADIUS, 0.012, (0, 0, 0.006), "black"),
            *ring((RADIUS - 0.004, RADIUS), (0.01, 0.038), "black", staves=12),
            box((0.09, HANDLE_WIDTH, 0.016), (-0.105, 0, GRASP[2]), "brown"),
            mass=0.15,
        )
        stove = fixed(
            "stove",
            box((0.18, 0.15, STOVE), (0, 0, STOVE / 2), "white"),
            cylinder(0.055, 0.001, (0, 0, STOVE), "red", solid=False),
        )
        return [pan, stove]

    def arrange(self, layout: Layout) -> None:
        room = (-0.16, 0.0), (-0.08, 0.08)
        layout.place("pan", x=(0.38, 0.58), y=(-0.31, -0.06), yaw=(-180, 180), room=room)
        room = (-0.16, 0.16), (-0.08, 0.08)
        layout.place("stove", x=(0.42, 0.57), y=(0.19, 0.39), yaw=(-25, 25), room=room)

    def success(self, state: State) -> bool:
        on_top = abs(state.position("pan")[2] - STOVE) < 0.005 and state.tilt("pan") < radians(10)
        return on_top and state.distance("pan", "stove") <= 0.03 and state.resting("pan")

    def script(self, hand: Hand) -> None:
        pan = hand.frame("pan")
        grasps = {yaw: grip(pan, *GRASP, yaw=yaw) for yaw in (0.0, pi)}
        yaw = min(
            grasps, key=lambda y: float(quaternion.angle_between(grasps[y][3:], hand.pose[3:]))
        )
        hand.pick(grasps[yaw], HANDLE_WIDTH, tolerance=(0.015, 0.015, 0.005), along=0.025)
        hand.lift(0.1)
        # The hand lines up with the stove, so the handle points at the arm or away from it.
        x = -GRASP[0] if yaw else GRASP[0]
        down = grip(hand.frame("stove"), x, z=STOVE + GRASP[2] + 0.007)
        hand.reach(raised(down, 0.08))
        hand.move(down, tolerance=(0.01, 0.01, 0.005))
        hand.open()
        hand.retreat()
