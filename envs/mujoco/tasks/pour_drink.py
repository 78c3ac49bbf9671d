"""Pour a bottle's beads into a cup, and put the bottle back on its coaster."""

from math import cos, hypot, pi, radians, sin

from tapas.arrays import Array
from tapas.envs.demonstrator import Hand, grip, offset
from tapas.envs.mujoco.bodies import Body, fixed, loose
from tapas.envs.mujoco.layout import Layout
from tapas.envs.mujoco.shapes import box, cylinder, ring, sphere
from tapas.envs.mujoco.state import State
from tapas.envs.mujoco.task import Task

BEADS = [f"bead_{index}" for index in range(10)]
BEAD_RADIUS = 0.006
RADIUS, CUP_RADIUS, CUP_HEIGHT = 0.023, 0.042, 0.085  # inner radii
BOTTOM, COASTER = 0.012, 0.006
HEADING = radians(90)


def from_the_side(place: Array, x: float = 0.0, z: float = 0.0) -> Array:
    """The hand that holds the upright bottle at an offset from the pose `place`."""
    return grip(place[:3], x, z=z + 0.105, yaw=HEADING, tilt=radians(75), roll=pi)


class PourDrink(Task):
    horizon = 1200
    view = -135.0

    def bodies(self) -> list[Body]:
        bottle = loose(
            "bottle",
            cylinder(RADIUS + 0.004, BOTTOM, (0, 0, BOTTOM / 2), "orange"),
            *ring((RADIUS, RADIUS), (BOTTOM, 0.17), "orange"),
            *ring((RADIUS, 0.016), (0.17, 0.22), "orange"),
            mass=0.15,
            symmetry="z",
        )
        cup = loose(
            "cup",
            cylinder(CUP_RADIUS + 0.004, BOTTOM, (0, 0, BOTTOM / 2), "white"),
            *ring((CUP_RADIUS, CUP_RADIUS), (BOTTOM, CUP_HEIGHT), "white", staves=12),
            mass=0.2,
            symmetry="z",
        )
        mat = box((0.09, 0.09, COASTER), (0, 0, COASTER / 2), "brown")
        coaster = fixed("coaster", mat, symmetry="z4")
        ball = sphere(BEAD_RADIUS, (0, 0, 0), "blue")
        beads = [loose(name, ball, mass=0.003, friction=0, frame=False) for name in BEADS]
        return [bottle, cup, coaster, *beads]

    def arrange(self, layout: Layout) -> None:
        layout.place("coaster", x=(0.4, 0.6), y=(-0.1, 0.15), yaw=(-45, 45))
        layout.keep_approach("coaster", heading=90)
        layout.put("bottle", on="coaster", z=COASTER, yaw=(-45, 45))
        layout.place("cup", x=(0.33, 0.53), y=(0.24, 0.49), yaw=(-45, 45))
        for index, name in enumerate(BEADS):  # eight around the bottom, two in the middle
            radius, angle = (0.0165, index * pi / 4) if index < 8 else (0.0, 0.0)
            z = BOTTOM + BEAD_RADIUS * (3 if index == 9 else 1)
            layout.put(name, on="bottle", x=radius * cos(angle), y=radius * sin(angle), z=z)

    def success(self, state: State) -> bool:
        upright = max(state.tilt("bottle"), state.tilt("cup")) <= radians(10)
        if not (upright and state.resting("bottle")):
            return False
        beads = (state.position(name, "cup") for name in BEADS)
        poured = sum(hypot(x, y) < CUP_RADIUS and 0 < z < CUP_HEIGHT for x, y, z in beads)
        return poured >= 0.8 * len(BEADS)

    def script(self, hand: Hand) -> None:
        bottle, cup = hand.frame("bottle"), hand.frame("cup")
        hand.keep_wrist()
        hand.reach(offset(from_the_side(bottle), x=-0.1, z=-0.13))  # around the neck
        hand.pick(from_the_side(bottle), 2 * RADIUS + 0.008, (0.012, 0.01, 0.008), along=0.025)
        hand.lift(0.1)
        hand.reach(from_the_side(cup, x=0.162, z=0.075), tolerance=0.02)
        hand.pause()
        wrist, axis = hand.pose[:3], (cos(HEADING), sin(HEADING), 0)
        hand.turn(wrist, axis, radians(-120), tolerance=radians(4), speed=0.45)
        hand.wait(0.6)
        hand.turn(wrist, axis, radians(120), speed=0.55)
        hand.pause()
        hand.reach(from_the_side(bottle, z=0.08), tolerance=0.02)
        hand.move(from_the_side(bottle, z=0.005), tolerance=(0.004, 0.015, 0.008))
        hand.open()
        hand.retreat(0.08)
