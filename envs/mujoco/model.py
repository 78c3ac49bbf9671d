"""Compile a task's bodies, the table and the arm into one MuJoCo model."""

from collections.abc import Sequence

import mujoco
import numpy as np

from tapas.envs.mujoco.arms.design import Design
from tapas.envs.mujoco.bodies import Body, Joint
from tapas.envs.mujoco.shapes import COLOURS, Shape
from tapas.envs.mujoco.xml import DRAWN, FURNITURE, LOOSE, SUNLIKE, element
from tapas.errors import ConfigError

# The discrete integrator keeps stiff servos and contacts stable at long steps. Stiff contacts with
# elliptic cones keep a grasp from creeping. Objects at rest sleep until something touches them.
# MuJoCo 3.3, which Meta-World needs, has neither that integrator nor sleep.
_INTEGRATOR = "discrete" if hasattr(mujoco.mjtIntegrator, "mjINT_DISCRETE") else "implicitfast"
_SLEEP = 'sleep="enable"' if hasattr(mujoco.mjtEnableBit, "mjENBL_SLEEP") else ""
_WORLD = f"""
<compiler angle="radian"/>
<option integrator="{_INTEGRATOR}" cone="elliptic" impratio="10" tolerance="1e-6">
  <flag {_SLEEP} autoreset="disable"/>
</option>
<default><geom friction="0.5" solref="0.002 1" solimp="0.99 0.99 0.001"/></default>
<statistic extent="1.5" center="0.4 0 0.2"/>
<visual>
  <headlight ambient="0.42 0.42 0.42" diffuse="0.35 0.35 0.35" specular="0 0 0"/>
  <quality shadowsize="2048" offsamples="4" numslices="20" numstacks="10"/>
  <map znear="0.05" zfar="10" shadowclip="0.9"/>
</visual>
<asset>
  <texture type="skybox" builtin="flat" rgb1="0.93 0.94 0.96" rgb2="0.93 0.94 0.96" width="8"/>
</asset>
"""
# MuJoCo 3.3 refuses to derive this from geoms that have no mass.
_MASSLESS = element("inertial", pos=(0, 0, 0), mass=0, diaginertia=(0, 0, 0))
_TABLE = (
    element("geom", type="plane", size=(1, 1, 1), group=5, **FURNITURE),
    element(
        "geom",
        type="box",
        size=(0.58, 0.8, 0.02),
        pos=(0.4, 0, -0.02),
        rgba=(0.80, 0.78, 0.74, 1),
        **DRAWN,
    ),
    element("light", pos=(0.9, -0.7, 2), dir=(-0.25, 0.35, -1), diffuse=[0.4] * 3, **SUNLIKE),
)


def compile_model(bodies: Sequence[Body], timestep: float, arm: Design) -> mujoco.MjModel:
    """The model of a scene, with every body at the origin until a layout moves it."""
    world = element("worldbody", *_TABLE, arm.body(), *map(_body, bodies))
    try:
        model = mujoco.MjModel.from_xml_string(element("mujoco", _WORLD, world, arm.drives()))
    except ValueError as error:
        raise ConfigError(f"MuJoCo can't build the task's bodies. {error}") from None
    model.opt.timestep = timestep
    return model


def _body(body: Body) -> str:
    is_loose = body.mass is not None and body.joint is None
    volumes = np.array([np.prod(shape.half) * shape.solid for shape in body.shapes])
    masses = (body.mass or 0.0) * volumes / (volumes.sum() or 1.0)
    geoms = [
        _geom(shape, mass, body.friction, LOOSE if is_loose else FURNITURE)
        for shape, mass in zip(body.shapes, masses, strict=True)
    ]
    joint = element("freejoint", name=body.name) if is_loose else _joint(body.name, body.joint)
    inertia = "" if masses.any() else _MASSLESS
    parts = map(_body, body.parts)
    return element("body", joint, inertia, *geoms, *parts, name=body.name, pos=body.at)


def looks(shape: Shape) -> dict[str, object]:
    """The attributes that say how a shape's geom is drawn."""
    place = {"pos": shape.at, "quat": shape.rotation}
    return {"type": shape.kind, "size": shape.size, **place, "rgba": (*COLOURS[shape.colour], 1)}


def _geom(shape: Shape, mass: float, friction: float, collisions: dict[str, int]) -> str:
    slippery = {"condim": 1, "priority": 1} if friction == 0 else {"friction": friction}
    return element(
        "geom",
        **looks(shape),
        mass=mass,
        **slippery,
        **(collisions if shape.solid else DRAWN),
    )


def _joint(name: str, joint: Joint | None) -> str:
    if joint is None:
        return ""
    return element(
        "joint",
        name=name,
        type=joint.kind,
        axis=joint.axis,
        pos=joint.pivot,
        range=(0, joint.travel),
        frictionloss=joint.friction,
        damping=joint.damping,
        stiffness=joint.spring,
        solimplimit=(0.999, 0.999, 0.001),
        solimpfriction=(0.999, 0.999, 0.001),
    )
