"""Take a broom from its holder and sweep five pellets into a dustpan."""

from math import atan2

import numpy as np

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
    walls,
)

PELLETS = [f"pellet_{index}" for index in range(1, 6)]
PELLET = 0.014
HOLDER_FLOOR = 0.006
GRASP = 0.17  # the height at which the broom is held
SWEEPING = GRASP + 0.006  # the bristles just clear the pan's floor
PAN = (0.14, 0.22, 0.04)  # its inside; the mouth is the plane x = 0


class SweepToDustpan(Task):
    horizon = 1100
    view = 165.0

    def bodies(self) -> list[Body]:
        broom = loose(
            "broom",
            box((0.02, 0.14, 0.045), (0, 0, 0.0225), "yellow"),
            box((0.024, 0.142, 0.014), (0, 0, 0.052), "red", solid=False),
            box((0.018, 0.018, 0.145), (0, 0, 0.1175), "wood"),
            mass=0.08,
        )
        holder = fixed(
            "holder",
            *walls((0.032, 0.155, 0.03), HOLDER_FLOOR, (0, 0, HOLDER_FLOOR + 0.015), "grey"),
        )
        pan = fixed(
            "dustpan",
            *walls(PAN, 0.005, (PAN[0] / 2, 0, PAN[2] / 2), "blue", "+x +y -y"),
            # The floor slopes up from a lip that is flush with the table.
            box((PAN[0], PAN[1], 0.01), (PAN[0] / 2, 0, -0.0037), "blue", turn=(0, -0.022, 0)),
            capsule(0.009, (PAN[0], 0, 0.03), (PAN[0] + 0.08, 0, 0.04), "blue"),
        )
        cube = box([PELLET] * 3, (0, 0, PELLET / 2), "brown")
        pellets = [loose(name, cube, mass=0.004, symmetry="z4") for name in PELLETS]
        return [broom, holder, pan, *pellets]

    def arrange(self, layout: Layout) -> None:
        layout.heap(PELLETS, x=(0.42, 0.62), y=(-0.22, 0.03), spread=0.03)
        room = (-0.1, 0), (-0.12, 0.12)
        layout.place("dustpan", x=(0.44, 0.59), y=(0.22, 0.42), yaw=(65, 115), room=room)
        for name in PELLETS[:2]:
            layout.keep_lane(name, "dustpan", width=0.24, run_up=0.14)
        layout.place("holder", x=(0.25, 0.45), y=(-0.55, -0.3), yaw=(-15, 75))
        layout.put("broom", on="holder", z=HOLDER_FLOOR)

    def success(self, state: State) -> bool:
        return all(
            state.inside(name, "dustpan", PAN, at=(PAN[0] / 2, 0, 0.015)) for name in PELLETS
        )

    def script(self, hand: Hand) -> None:
        hand.pick(grip(hand.frame("broom"), z=GRASP), 0.018, tolerance=(0.005, 0.015, 0.004))
        hand.lift(0.09)
        heap = np.mean([hand.frame(name)[:3] for name in PELLETS], axis=0)
        pan = hand.frame("dustpan")
        mouth = offset(pan, x=-0.06)[:3]
        heading = atan2(mouth[1] - heap[1], mouth[0] - heap[0])
        behind = offset(grip(heap, z=SWEEPING, yaw=heading), x=-0.08)
        hand.reach(offset(behind, z=-0.07), tolerance=0.025)
        hand.move(behind, tolerance=(0.02, 0.01, 0.0025))
        hand.pause()
        hand.move(grip(mouth, z=SWEEPING, yaw=heading), tolerance=(0.02, 0.01, 0.0025))
        hand.move(grip(pan, x=0.05, z=SWEEPING), tolerance=(0.02, 0.01, 0.0025), speed=0.2)
        hand.pause()
        hand.move(offset(hand.pose, x=-0.03, z=-0.08), tolerance=0.02)
