"""Put a cup under the spout and a capsule into its slot, close the lid, press the button."""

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
    hinge,
    loose,
    offset,
    slider,
    walls,
)

CUP_RADIUS, DRIP_TRAY = 0.027, 0.012
CAPSULE_WIDTH, CAPSULE_HEIGHT = 0.028, 0.036
CLEARANCE = 0.003  # the slot is this much wider than the capsule
DECK = 0.17
SLOT = (0.04, 0.0, DECK)
HINGE = (0.09, 0.0, DECK + 0.043)


def machine() -> Body:
    slot = CAPSULE_WIDTH + CLEARANCE
    plate = box((0.008, 0.07, 0.08), (0, 0, -0.04), "steel")
    lid = hinge(
        "lid", plate, at=(HINGE[0], 0, HINGE[2] + 0.08), pivot=(0, 0, -0.08), axis=(0, -1, 0),
        travel=pi / 2, mass=0.03, friction=0.02,
    )  # fmt: skip
    button = slider(
        "button", cylinder(0.015, 0.02, (0, 0, -0.01), "green"), at=(0.145, 0, DECK + 0.015),
        axis=(0, 0, -1), travel=0.014, mass=0.02, friction=0.0, spring=400, symmetry="z",
    )  # fmt: skip
    return fixed(
        "machine",
        box((0.13, 0.13, DECK), (0.115, 0, DECK / 2), "red"),
        box((0.06, 0.1, 0.04), (0.02, 0, DECK - 0.02), "red"),
        box((0.1, 0.11, DRIP_TRAY), (0, 0, DRIP_TRAY / 2), "black"),
        cylinder(0.007, 0.014, (0, 0, DECK - 0.047), "steel"),
        *walls((slot, slot, 0.02), 0.018, (SLOT[0], 0, DECK + 0.01), "black", "+x -x +y -y"),
        box((0.012, 0.07, 0.04), (HINGE[0], 0, DECK + 0.02), "black"),
        lid,
        button,
    )


class MakeCoffee(Task):
    horizon = 1600
    substeps = 20

    def bodies(self) -> list[Body]:
        cup = loose(
            "cup",
            cylinder(CUP_RADIUS, 0.065, (0, 0, 0.0325), "white"),
            cylinder(CUP_RADIUS - 0.003, 0.001, (0, 0, 0.065), "grey", solid=False),
            mass=0.1,
            symmetry="z",
        )
        pod = cylinder(CAPSULE_WIDTH / 2, CAPSULE_HEIGHT, (0, 0, CAPSULE_HEIGHT / 2), "orange")
        return [machine(), cup, loose("capsule", pod, mass=0.015, symmetry="z")]

    def arrange(self, layout: Layout) -> None:
        room = (-0.2, 0.0), (-0.12, 0.12)
        layout.place("machine", x=(0.38, 0.53), y=(0.17, 0.37), yaw=(55, 105), room=room)
        layout.place("cup", x=(0.42, 0.62), y=(-0.2, 0.05), yaw=(-45, 45))
        layout.keep_approach("cup", heading=70, length=0.15)
        room = (-0.08, 0.08), (-0.08, 0.08)
        layout.place("capsule", x=(0.33, 0.53), y=(-0.45, -0.2), yaw=(-45, 45), room=room)

    def success(self, state: State) -> bool:
        under_spout = state.inside("cup", "machine", (0.04, 0.04, 0.01), at=(0, 0, DRIP_TRAY))
        ready = (
            under_spout and state.tilt("cup") < radians(15),
            state.inside("capsule", "machine", (0.01, 0.01, 0.01), at=SLOT),
            state.joint("lid") >= radians(83),
        )
        return state.in_order(*ready, state.joint("button") >= 0.005) and all(ready)

    def script(self, hand: Hand) -> None:
        machine = hand.frame("machine")
        grasp = grip(hand.frame("cup")[:3], z=0.045, yaw=radians(70), tilt=radians(50))
        hand.pick(grasp, 2 * CUP_RADIUS, tolerance=(0.008, 0.012, 0.008), around=radians(15))
        hand.lift(0.06)
        placed = grip(machine, z=DRIP_TRAY + 0.045 + 0.006, tilt=radians(50))
        hand.reach(grip(machine, x=-0.11, z=0.085, tilt=radians(50)), tolerance=0.014)
        hand.move(placed, tolerance=(0.006, 0.014, 0.006))
        hand.open()
        hand.retreat(0.11)

        top = CAPSULE_HEIGHT - 0.005
        grasp = grip(hand.frame("capsule")[:3], z=top, yaw=radians(45))
        hand.pick(grasp, CAPSULE_WIDTH, tolerance=(0.001, 0.01, 0.001), around=radians(30))
        hand.lift(0.24)
        seated = grip(machine, SLOT[0], z=DECK + top + 0.003)
        hand.reach(offset(seated, x=-0.02, z=-0.08), tolerance=0.01)
        hand.move(offset(seated, z=-0.03), tolerance=0.001)
        hand.move(seated, tolerance=0.001, speed=0.06)
        hand.open()
        hand.retreat(0.14)

        behind_lid = grip(machine, HINGE[0] + 0.025, z=HINGE[2] + 0.06)
        hand.reach(offset(behind_lid, x=0.005, z=-0.06), tolerance=0.01)
        hand.close()
        hand.move(behind_lid, tolerance=(0.002, 0.016, 0.002))
        hand.pause()
        axis = offset(machine, y=-1.0)[:3] - machine[:3]
        hand.turn(offset(machine, *HINGE)[:3], axis, radians(100), radians(1), speed=0.15, follow=0)
        hand.pause()
        hand.retreat(0.05)

        pressed = grip(machine, 0.145, z=DECK + 0.014)
        hand.reach(offset(pressed, z=-0.08), tolerance=0.016)
        hand.move(pressed, tolerance=(0.012, 0.012, 0.004))
        hand.pause()
        hand.retreat(0.08)
