"""Push a large cube 20 cm sideways. The scene is as narrow as the paper's."""

from math import pi

from tapas.envs.mujoco import Body, Hand, Layout, State, Task, box, fixed, grip, loose, offset

SIDE = 0.08
CONTACT = SIDE / 2 + 0.01  # from the cube's centre to the middle of the fingers that push it


class PushBlock(Task):
    horizon = 500

    def bodies(self) -> list[Body]:
        return [
            loose("block", box([SIDE] * 3, (0, 0, SIDE / 2), "blue"), mass=0.2, symmetry="z4"),
            fixed("goal", box((0.1, 0.1, 0.001), (0, 0, 0), "green", solid=False), symmetry="z4"),
        ]

    def arrange(self, layout: Layout) -> None:
        room = (-0.08, 0.08), (-0.16, 0.3)
        layout.place("block", x=(0.45, 0.55), y=(-0.15, -0.05), room=room)
        layout.put("goal", on="block", y=0.2)

    def success(self, state: State) -> bool:
        return state.distance("block", "goal") <= 0.05 and state.position("block")[2] < SIDE

    def script(self, hand: Hand) -> None:
        behind = grip(hand.frame("block"), y=-0.09, z=0.02, yaw=pi / 2)
        hand.reach(offset(behind, z=-0.1))
        hand.close()
        hand.move(behind, tolerance=(0.02, 0.018, 0.015))
        hand.pause()
        there = grip(hand.frame("goal"), y=-CONTACT, z=0.02, yaw=pi / 2)
        hand.move(there, tolerance=(0.02, 0.018, 0.015), speed=0.2)
        hand.pause()
        hand.move(offset(hand.pose, x=-0.03, z=-0.08), tolerance=0.02)
