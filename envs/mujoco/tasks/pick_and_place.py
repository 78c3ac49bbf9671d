"""Take a banana from a board and put it into a bowl."""

from math import hypot, radians

from tapas.envs.demonstrator import Hand, grip, offset
from tapas.envs.mujoco.bodies import Body, fixed, loose
from tapas.envs.mujoco.layout import Layout
from tapas.envs.mujoco.shapes import box, capsule, cylinder, ring
from tapas.envs.mujoco.state import State
from tapas.envs.mujoco.task import Task

THICKNESS = 0.03
BOARD = 0.015


class PickAndPlace(Task):
    def bodies(self) -> list[Body]:
        radius = THICKNESS / 2
        banana = loose(
            "banana",
            capsule(radius, (-0.025, 0, radius), (0.025, 0, radius), "yellow"),
            capsule(radius, (0.025, 0, radius), (0.058, 0.018, radius), "yellow"),
            capsule(radius, (-0.025, 0, radius), (-0.058, 0.018, radius), "yellow"),
            capsule(0.005, (0.066, 0.023, radius), (0.078, 0.032, radius), "brown", solid=False),
            mass=0.12,
        )
        bowl = loose(
            "bowl",
            cylinder(0.085, 0.006, (0, 0, 0.003), "blue"),
            *ring((0.082, 0.11), (0.004, 0.05), "blue", staves=12),
            mass=0.3,
            symmetry="z",
        )
        return [banana, bowl, fixed("board", box((0.24, 0.18, BOARD), (0, 0, BOARD / 2), "wood"))]

    def arrange(self, layout: Layout) -> None:
        layout.place("board", x=(0.42, 0.62), y=(-0.37, -0.12), yaw=(-45, 45))
        layout.put("banana", on="board", x=(-0.04, 0.04), y=(-0.04, 0.03), z=BOARD, yaw=(-30, 30))
        layout.place("bowl", x=(0.4, 0.6), y=(0.13, 0.38), yaw=(-45, 45))

    def success(self, state: State) -> bool:
        centre = state.position("banana", "bowl", at=(0, 0, THICKNESS / 2))
        inside = hypot(centre[0], centre[1]) < 0.085 and 0 < centre[2] < 0.05
        return inside and state.tilt("bowl") < radians(20) and state.resting("banana")

    def script(self, hand: Hand) -> None:
        grasp = grip(hand.frame("banana"), z=THICKNESS / 2)
        hand.pick(grasp, THICKNESS, tolerance=(0.02, 0.016, 0.006), along=0.028)
        hand.lift(0.11)
        inside = grip(hand.frame("bowl")[:3], z=0.032)
        hand.reach(offset(inside, z=-0.1))
        hand.move(inside, tolerance=(0.02, 0.02, 0.01))
        hand.open()
        hand.retreat(0.1)
