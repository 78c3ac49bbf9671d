"""Press three buttons in order: red, green, blue."""

from tapas.envs.mujoco import Body, Hand, Layout, State, Task, cylinder, fixed, grip, offset, slider

COLOURS = ("red", "green", "blue")
TOP = 0.04
PRESSED = 0.005


def switch(colour: str) -> Body:
    cap = cylinder(0.015, 0.02, (0, 0, -0.01), colour)
    button = slider(
        f"{colour}_button",
        cap,
        at=(0, 0, TOP),
        axis=(0, 0, -1),
        travel=0.014,
        mass=0.02,
        friction=0.0,
        spring=400,
        symmetry="z",
    )
    return fixed(
        f"{colour}_switch", cylinder(0.035, 0.025, (0, 0, 0.0125), "white"), button, symmetry="z"
    )


class PushButtons(Task):
    def bodies(self) -> list[Body]:
        return [switch(colour) for colour in COLOURS]

    def arrange(self, layout: Layout) -> None:
        for colour in COLOURS:
            layout.place(f"{colour}_switch", x=(0.4, 0.65), y=(-0.25, 0.25), yaw=(-45, 45))

    def success(self, state: State) -> bool:
        return state.in_order(*(state.joint(f"{colour}_button") >= PRESSED for colour in COLOURS))

    def script(self, hand: Hand) -> None:
        for colour in COLOURS:
            pressed = grip(hand.frame(f"{colour}_button")[:3], z=-0.001)
            hand.reach(offset(pressed, z=-0.08), tolerance=0.025)
            if colour == COLOURS[0]:
                hand.close()
            hand.move(pressed, tolerance=(0.018, 0.018, 0.005))
            hand.pause()
            hand.retreat(0.08)
