"""Put a box on a low shelf."""

from tapas.envs.mujoco import Body, Hand, Layout, State, Task, box, fixed, grip, loose, raised

WIDTH, HEIGHT = 0.035, 0.04
SHELF = 0.06


class ShelveBox(Task):
    def bodies(self) -> list[Body]:
        return [
            loose("box", box((0.06, WIDTH, HEIGHT), (0, 0, HEIGHT / 2), "blue"), mass=0.1),
            fixed("shelf", box((0.12, 0.1, SHELF), (0, 0, SHELF / 2), "wood")),
        ]

    def arrange(self, layout: Layout) -> None:
        layout.place("box", x=(0.4, 0.6), y=(-0.35, -0.1), yaw=(-45, 45))
        layout.place("shelf", x=(0.45, 0.6), y=(0.15, 0.35), yaw=(-25, 25))

    def success(self, state: State) -> bool:
        on_top = state.inside("box", "shelf", (0.12, 0.1, 0.01), at=(0, 0, SHELF))
        return on_top and state.resting("box")

    def script(self, hand: Hand) -> None:
        hand.pick(grip(hand.frame("box"), z=0.025), WIDTH)
        hand.lift(0.12)
        down = grip(hand.frame("shelf"), z=SHELF + 0.03)
        hand.reach(raised(down, 0.08))
        hand.move(down, tolerance=(0.015, 0.015, 0.004))
        hand.open()
        hand.retreat()
