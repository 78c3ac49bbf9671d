"""Grasp a box of any height just below its top, and stand it on a shelf."""

from dataclasses import replace
from math import radians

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
    slider,
)

LENGTH, WIDTH = 0.06, 0.04
SHORTEST, TALLEST = 0.03, 0.11
BELOW_TOP = 0.014
SHELF = (0.13, 0.11, 0.08)
# A model is compiled once for all scenes, so the box is a telescope that is too stiff to move.
SECTIONS = ("box_lower", "box_upper", "box_top")


def section(name: str) -> Body:
    part = slider(
        name,
        box((LENGTH, WIDTH, SHORTEST), (0, 0, -SHORTEST / 2), "blue"),
        at=(0, 0, SHORTEST),
        axis=(0, 0, 1),
        travel=TALLEST - SHORTEST,
        mass=0.02,
        friction=500.0,
    )
    return replace(part, frame=name == "box_top")


class ShelveAnyBox(Task):
    horizon = 800

    def bodies(self) -> list[Body]:
        base = loose("box", box((LENGTH, WIDTH, SHORTEST), (0, 0, SHORTEST / 2), "blue"), mass=0.04)
        shelf = fixed("shelf", box(SHELF, (0, 0, SHELF[2] / 2), "wood"))
        return [replace(base, parts=tuple(map(section, SECTIONS))), shelf]

    def arrange(self, layout: Layout) -> None:
        room = (-0.05, 0.05), (-0.08, 0.08)
        layout.place("box", x=(0.4, 0.6), y=(-0.35, -0.1), yaw=(-45, 45), room=room)
        layout.place("shelf", x=(0.45, 0.6), y=(0.15, 0.35), yaw=(-25, 25))
        extension = layout.rng.uniform(0, TALLEST - SHORTEST)
        for number, name in enumerate(SECTIONS, start=1):
            layout.joints[name] = extension * number / len(SECTIONS)

    def success(self, state: State) -> bool:
        on_top = state.inside("box", "shelf", (*SHELF[:2], 0.01), at=(0, 0, SHELF[2]))
        stands = state.tilt("box") < radians(10) and state.resting("box")
        return on_top and stands and all(map(state.released, SECTIONS))

    def script(self, hand: Hand) -> None:
        top = hand.frame("box_top")
        hand.pick(grip(top, z=-BELOW_TOP), WIDTH, tolerance=(0.018, 0.014, 0.004))
        hand.lift(SHELF[2] + 0.06)
        down = grip(hand.frame("shelf"), z=SHELF[2] + top[2] - BELOW_TOP + 0.006)
        hand.reach(raised(down, 0.06), tolerance=0.02)
        hand.move(down, tolerance=(0.015, 0.015, 0.004))
        hand.open()
        hand.retreat()
