"""Franka's hand, from its published sizes and limits."""

from tapas.envs.mujoco.xml import ARM, element

FINGER_TRAVEL = 0.04
FINGER_SPEED = 0.05
FINGER_FORCE = 35.0
"""Newtons for each finger: together, the hand's continuous 70 N."""
FINGERTIPS = 0.1034
"""Metres from the flange to the point between them."""

WHITE, DARK = (0.96, 0.96, 0.97, 1), (0.2, 0.2, 0.22, 1)
_STEEL = (0.72, 0.74, 0.78, 1)


def body(flange: float, turn: float) -> str:
    """The MJCF of a hand that sits so many metres along the last joint's axis, and is so turned."""
    palm = element(
        "geom", type="box", size=(0.028, 0.1, 0.03), pos=(0, 0, 0.034), mass=0.7, rgba=WHITE, **ARM
    )
    tcp = element("site", name="arm/tcp", pos=(0, 0, FINGERTIPS), group=5)
    return element(
        "body",
        *(palm, tcp, _finger("left", 1), _finger("right", -1)),
        name="arm/hand",
        pos=(0, 0, flange),
        euler=(0, 0, turn),
        gravcomp=1,
    )


def drives() -> str:
    """The MJCF of the fingers' servos, and of the gear that couples them."""
    fingers = [
        element(
            "position", joint=f"arm/{side}", kp=20_000, forcerange=(-FINGER_FORCE, FINGER_FORCE)
        )
        for side in ("left", "right")
    ]
    gear = element("joint", joint1="arm/left", joint2="arm/right", solimp=(0.99, 0.99, 0.001))
    return element("actuator", *fingers) + element("equality", gear)


def _finger(side: str, sign: int) -> str:
    # At full force, this damping allows exactly the finger's top speed.
    joint = element(
        "joint",
        name=f"arm/{side}",
        type="slide",
        axis=(0, sign, 0),
        range=(-0.002, FINGER_TRAVEL + 0.002),
        damping=FINGER_FORCE / FINGER_SPEED,
        armature=1,
    )
    stem = _finger_box((0.0105, 0.0105, 0.018), (0, sign * 0.0125, -0.023), _STEEL, friction=0.2)
    tip = _finger_box((0.0105, 0.006, 0.007), (0, sign * 0.008, 0.002), _STEEL, friction=0.2)
    # Rubber gives a little, so it also resists a twist about the contact's normal.
    pad = _finger_box(
        (0.009, 0.004, 0.0085), (0, sign * 0.004, 0), DARK, friction=(1.0, 0.005), condim=4
    )
    return element("body", joint, stem, tip, pad, pos=(0, 0, FINGERTIPS), gravcomp=1)


def _finger_box(half: object, at: object, colour: object, **contact: object) -> str:
    return element("geom", type="box", size=half, pos=at, mass=0.005, rgba=colour, **ARM, **contact)
