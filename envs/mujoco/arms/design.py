"""An arm as a table of numbers, and its MJCF. Links are capsules of about the real masses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from tapas.arrays import Array
from tapas.envs.mujoco.arms import hand
from tapas.envs.mujoco.arms.hand import DARK, WHITE
from tapas.envs.mujoco.shapes import Vector
from tapas.envs.mujoco.xml import ARM, DRAWN, element

SERVO_TIME = 0.04
"""Each joint servo's damping over its stiffness, in seconds. Near critical damping."""

Capsule: TypeAlias = tuple[float, Vector, Vector]
"""A radius, and the centres of both ends in the link's frame."""


@dataclass(frozen=True, eq=False)
class Design:
    """An arm of n hinges. Each sequence has one entry for each, in SI units.

    Attributes:
        links: modified Denavit-Hartenberg parameters: a, d, alpha.
        capsules: each link's shapes. The first carries its mass.
        solid: how many of them collide.
        posture: joint angles with the hand pointing down over the table and the elbow up.
        pull: how strongly a spare joint's motion draws each towards that posture.
        flange: where the hand sits: metres along the last axis, and radians about it.
        plinth: the radius and the height of the base.
        base: x, y and the yaw at which it stands on the table.
    """

    links: Sequence[tuple[float, float, float]]
    lower: Vector
    upper: Vector
    speed: Vector
    torque: Vector
    stiffness: Vector
    rotor_inertia: Vector
    mass: Vector
    capsules: Sequence[Sequence[Capsule]]
    solid: Sequence[int]
    posture: Vector
    pull: Vector
    flange: tuple[float, float]
    plinth: tuple[float, float]
    base: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @cached_property
    def rest(self) -> Array:
        """`posture` as an array (n,)."""
        return np.array(self.posture, dtype=float)

    def body(self) -> str:
        """The arm's MJCF. Its joints come first in a model: the hinges, then two fingers."""
        chain = hand.body(*self.flange)
        for index in reversed(range(len(self.links))):
            chain = self._link(index, chain)
        (x, y, _), (radius, height) = self.base, self.plinth
        drums = (
            (radius, height / 2, height / 2, WHITE),
            (radius - 0.015, 0.01, height + 0.005, DARK),
        )
        base = [
            element("geom", type="cylinder", size=(r, half), pos=(x, y, z), rgba=colour, **DRAWN)
            for r, half, z, colour in drums
        ]
        return "".join(base) + chain

    def drives(self) -> str:
        """The MJCF of the servos.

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
            for index, stiffness in enumerate(self.stiffness)
        ]
        return element("actuator", *joints) + hand.drives()

    def _link(self, index: int, child: str) -> str:
        a, d, alpha = self.links[index]
        joint = element(
            "joint",
            name=f"arm/{index}",
            range=(self.lower[index], self.upper[index]),
            armature=self.rotor_inertia[index],
            actuatorfrcrange=(-self.torque[index], self.torque[index]),
            actuatorgravcomp="true",
        )
        geoms = [
            element(
                "geom",
                type="capsule",
                size=radius,
                fromto=(*start, *end),
                mass=0 if rank else self.mass[index],
                rgba=DARK if rank else WHITE,
                **(ARM if rank < self.solid[index] else DRAWN),
            )
            for rank, (radius, start, end) in enumerate(self.capsules[index])
        ]
        x, y, yaw = (0, 0, 0) if index else self.base
        position = (x + a, y - d * math.sin(alpha), d * math.cos(alpha))
        return element(
            "body", joint, *geoms, child, pos=position, euler=(alpha, 0, yaw), gravcomp=1
        )
