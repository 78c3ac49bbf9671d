"""Grasp a tall box from the side and lift it. The scene is as narrow as the paper's."""

from math import pi, radians

from tapas.envs.mujoco import Body, Hand, Layout, State, Task, box, grip, loose

WIDTH, HEIGHT = 0.04, 0.2


class LiftBottle(Task):
    horizon = 500

    def bodies(self) -> list[Body]:
        post = box((WIDTH, WIDTH, HEIGHT), (0, 0, HEIGHT / 2), "green")
        return [loose("bottle", post, mass=0.2, symmetry="z4")]

    def arrange(self, layout: Layout) -> None:
        layout.place("bottle", x=0.5, y=(0.15, 0.2), yaw=90, room=((-0.4, 0), (-0.13, 0.13)))

    def success(self, state: State) -> bool:
        centre = state.position("bottle", at=(0, 0, HEIGHT / 2))
        return centre[2] >= 0.3 and state.arm_still()

    def script(self, hand: Hand) -> None:
        grasp = grip(hand.frame("bottle"), z=0.125, tilt=radians(80), roll=pi)
        hand.pick(grasp, WIDTH, tolerance=(0.02, 0.018, 0.018), along=0.035)
        hand.shift((0, 0, 0.25), tolerance=0.02, speed=0.35)
