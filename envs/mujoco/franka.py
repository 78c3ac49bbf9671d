"""The Franka Emika Panda with its hand, from the published kinematics and limits.

The links are primitive shapes, with masses near the real ones. The base is the world's origin.
"""

import math

import numpy as np

from tapas.envs.mujoco.xml import ARM, DRAWN, element

# Modified Denavit-Hartenberg parameters: a, d, alpha.
_LINKS = (
    (0.0, 0.333, 0.0),
    (0.0, 0.0, -math.pi / 2),
    (0.0, 0.316, math.pi / 2),
    (0.0825, 0.0, math.pi / 2),
    (-0.0825, 0.384, -math.pi / 2),
    (0.0, 0.0, math.pi / 2),
    (0.088, 0.0, math.pi / 2),
)
_FLANGE = 0.107
_FINGERTIPS = 0.1034

LOWER = np.array([-2.8973, -1.7628, -2.8973, -3.0718, -2.8973, -0.0175, -2.8973])
UPPER = np.array([2.8973, 1.7628, 2.8973, -0.0698, 2.8973, 3.7525, 2.8973])
SPEED = np.array([2.175, 2.175, 2.175, 2.175, 2.61, 2.61, 2.61])
TORQUE = np.array([87.0, 87.0, 87.0, 87.0, 12.0, 12.0, 12.0])
FINGER_TRAVEL = 0.04
FINGER_SPEED = 0.05
FINGER_FORCE = 35.0
"""Newtons for each finger: together, the hand's continuous 70 N."""

POSTURE = np.array([0.0, -0.35, 0.0, -2.35, 0.0, 2.0, math.pi / 4])
"""Joint angles with the hand pointing down over the table and the elbow up."""

SERVO_TIME = 0.04
"""Each joint servo's damping over its stiffness, in seconds. Near critical damping."""
_STIFFNESS = (4500, 4500, 3500, 3500, 800, 800, 500)
_ROTOR_INERTIA = (0.6, 0.6, 0.46, 0.46, 0.2, 0.2, 0.2)
_MASS = (4.97, 0.65, 3.23, 3.59, 1.23, 1.67, 0.74)

# Capsules (radius, start, end) in each link's frame. The first of a link carries its mass.
_CAPSULES = (
    [(0.06, (0, 0, -0.17), (0, 0, -0.03))],
    [(0.058, (0, 0, 0), (0, -0.17, 0)), (0.062, (0, 0, -0.05), (0, 0, 0.05))],
    [(0.054, (0, 0, -0.13), (0.06, 0, -0.02))],
    [(0.052, (-0.02, 0.02, 0), (-0.0825, 0.12, 0)), (0.056, (0, 0, -0.045), (0, 0, 0.045))],
    [(0.044, (0, 0, -0.25), (0, 0.035, -0.03))],
    [(0.048, (0, 0, 0), (0.088, 0, 0)), (0.046, (0, 0, -0.04), (0, 0, 0.012))],
    [(0.043, (0, 0, -0.02), (0, 0, 0.064))],
)
_FIRST_COLLIDING_LINK = 3  # the links before it can't reach anything on the table
_WHITE, _STEEL, _DARK = (0.96, 0.96, 0.97, 1), (0.72, 0.74, 0.78, 1), (0.2, 0.2, 0.22, 1)


def body() -> str:
    """The arm's MJCF. Its joints come first in a model: seven hinges, then two fingers."""
    chain = _hand()
    for index in reversed(range(7)):
        chain = _link(index, chain)
    base = element(
        "geom", type="cylinder", size=(0.085, 0.07), pos=(0, 0, 0.07), rgba=_WHITE, **DRAWN
    )
    band = element(
        "geom", type="cylinder", size=(0.07, 0.01), pos=(0, 0, 0.145), rgba=_DARK, **DRAWN
    )
    return base + band + chain


def drives() -> str:
    """The MJCF of the servos and of the gear that couples the fingers.

    A joint's control is the speed of its setpoint, and its activation is the setpoint itself.
    """
    joints = [
        element(
            "general",
            joint=f"arm/{index}",
            dyntype="integrator",
            gainprm=stiffness,
            biastype="affine",
            biasprm=(0, -stiffness, -stiffness * SERVO_TIME),
        )
        for index, stiffness in enumerate(_STIFFNESS)
    ]
    fingers = [
        element(
            "position", joint=f"arm/{side}", kp=20_000, forcerange=(-FINGER_FORCE, FINGER_FORCE)
        )
        for side in ("left", "right")
    ]
    gear = element("joint", joint1="arm/left", joint2="arm/right", solimp=(0.99, 0.99, 0.001))
    return element("actuator", *joints, *fingers) + element("equality", gear)


def _link(index: int, child: str) -> str:
    a, d, alpha = _LINKS[index]
    joint = element(
        "joint",
        name=f"arm/{index}",
        range=(LOWER[index], UPPER[index]),
        armature=_ROTOR_INERTIA[index],
        actuatorfrcrange=(-TORQUE[index], TORQUE[index]),
        actuatorgravcomp="true",
    )
    geoms = [
        element(
            "geom",
            type="capsule",
            size=radius,
            fromto=(*start, *end),
            mass=0 if is_joint else _MASS[index],
            rgba=_DARK if is_joint else _WHITE,
            **(ARM if index >= _FIRST_COLLIDING_LINK and not is_joint else DRAWN),
        )
        for is_joint, (radius, start, end) in enumerate(_CAPSULES[index])
    ]
    position = (a, -d * math.sin(alpha), d * math.cos(alpha))
    return element("body", joint, *geoms, child, pos=position, euler=(alpha, 0, 0), gravcomp=1)


def _hand() -> str:
    palm = element(
        "geom", type="box", size=(0.028, 0.1, 0.03), pos=(0, 0, 0.034), mass=0.7, rgba=_WHITE, **ARM
    )
    tcp = element("site", name="arm/tcp", pos=(0, 0, _FINGERTIPS), group=5)
    return element(
        "body",
        *(palm, tcp, _finger("left", 1), _finger("right", -1)),
        name="arm/hand",
        pos=(0, 0, _FLANGE),
        euler=(0, 0, -math.pi / 4),
        gravcomp=1,
    )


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
        (0.009, 0.004, 0.0085), (0, sign * 0.004, 0), _DARK, friction=(1.0, 0.005), condim=4
    )
    return element("body", joint, stem, tip, pad, pos=(0, 0, _FINGERTIPS), gravcomp=1)


def _finger_box(half: object, at: object, colour: object, **contact: object) -> str:
    return element("geom", type="box", size=half, pos=at, mass=0.005, rgba=colour, **ARM, **contact)
