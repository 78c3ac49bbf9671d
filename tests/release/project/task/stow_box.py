"""A user's MuJoCo task, written against the release."""

from envs.mujoco import Body, Hand, Layout, State, Task, box, fixed, grip, loose, raised


class StowBox(Task):
    horizon, substeps, view = 400, 10, 120.0

    def bodies(self) -> list[Body]:
        return [
            loose("box", box((0.06, 0.035, 0.04), (0, 0, 0.02), "blue"), mass=0.1),
            fixed("tray", box((0.16, 0.16, 0.02), (0, 0, 0.01), "wood")),
        ]

    def arrange(self, layout: Layout) -> None:
        layout.place("box", x=(0.4, 0.6), y=(-0.3, -0.1), yaw=(-45, 45))
        layout.place("tray", x=(0.45, 0.6), y=(0.15, 0.3), yaw=(-25, 25))

    def success(self, state: State) -> bool:
        on_top = state.inside("box", "tray", (0.16, 0.16, 0.01), at=(0, 0, 0.02))
        return on_top and state.resting("box")

    def script(self, hand: Hand) -> None:
        hand.pick(grip(hand.frame("box"), z=0.025), 0.035)
        hand.lift(0.1)
        down = grip(hand.frame("tray"), z=0.05)
        hand.reach(raised(down, 0.08))
        hand.move(down, tolerance=(0.015, 0.015, 0.004))
        hand.open()
        hand.retreat()
