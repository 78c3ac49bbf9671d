"""A textured twin of the scene for the RGB-D cameras. It never runs physics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import mujoco
import numpy as np

from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.mujoco import textures
from tapas.envs.mujoco.arms.design import Design
from tapas.envs.mujoco.bodies import Body
from tapas.envs.mujoco.model import looks
from tapas.envs.mujoco.rgbd import FLIP, Renderer, pinhole
from tapas.envs.mujoco.shapes import Shape, Vector
from tapas.envs.mujoco.xml import DRAWN, SUNLIKE, element
from tapas.geometry import pose, quaternion


@dataclass(frozen=True)
class Room:
    """What the table and the light look like.

    Attributes:
        pattern, colour: of the table.
        sun: the direction in which the one light that casts shadows shines.
        sunlight, ambient: RGB intensities.
    """

    pattern: str = "paint"
    colour: Vector = (0.80, 0.78, 0.74)
    sun: Vector = (-0.25, 0.35, -1.0)
    sunlight: Vector = (0.4, 0.4, 0.4)
    ambient: Vector = (0.4, 0.4, 0.4)


@dataclass(frozen=True)
class Lens:
    """A picture's size in pixels, its degrees from top to bottom, and the least depth drawn."""

    width: int
    height: int
    field_of_view: float
    clip: float = 0.05


class Twin:
    """An arm and `bodies` in a `room`, for pictures of up to `size`: width and height."""

    def __init__(
        self, bodies: Sequence[Body], room: Room, arm: Design, size: tuple[int, int]
    ) -> None:
        self._model = _model(bodies, room, arm)
        self._data = mujoco.MjData(self._model)
        self._names = [body.name for body in bodies]
        self._renderer = Renderer(self._model, *size)

    def arrange(self, poses: Mapping[str, Array], joints: Array) -> Array:
        """Put each body at its pose (7,), and the arm and then its fingers at `joints`.

        Returns:
            The pose (7,) of the point between the fingertips.
        """
        model, data = self._model, self._data
        for name in self._names:
            index = model.body(name).mocapid[0]
            data.mocap_pos[index], data.mocap_quat[index] = poses[name][:3], poses[name][3:]
        data.qpos[:] = joints
        mujoco.mj_kinematics(model, data)
        return pose.join(data.site_xpos[0], data.body("arm/hand").xquat)

    def picture(self, camera: Array, lens: Lens) -> RGBDImage:
        """The view from a pose (7,), with exact depth."""
        model, renderer = self._model, self._renderer
        model.cam_pos[0], model.cam_quat[0] = camera[:3], quaternion.multiply(camera[3:], FLIP)
        model.cam_fovy[0], model.vis.map.znear = lens.field_of_view, lens.clip
        mujoco.mj_camlight(model, self._data)
        renderer.look(self._data, 0)
        # The table comes first. As decoration it casts no shadow, which would speckle itself.
        renderer.scene.geoms[0].category = mujoco.mjtCatBit.mjCAT_DECOR
        rgb, depth = renderer.draw(lens.width, lens.height)
        return RGBDImage(rgb, depth, pinhole(lens.width, lens.height, lens.field_of_view), camera)

    def close(self) -> None:
        """Free the textures and buffers."""
        self._renderer.close()


def _model(bodies: Sequence[Body], room: Room, arm: Design) -> mujoco.MjModel:
    patterns = {textures.pattern_of(b.name, s.colour) for b in bodies for s in b.shapes}
    assets = [
        element("texture", name="table", type="2d", file=f"{room.pattern}.png"),
        element("material", name="table", texture="table", texrepeat=(5, 6), specular=0),
    ]
    for name in sorted(patterns):
        assets.append(element("texture", name=name, type="cube", file=f"{name}.png"))
        assets.append(element("material", name=name, texture=name, specular=0.2))
    visual = element(
        "visual",
        element("headlight", ambient=room.ambient, diffuse=[0.3] * 3, specular=[0] * 3),
        element("quality", shadowsize=2048, numslices=20, numstacks=10),
        element("map", zfar=5, shadowclip=0.9),
    )
    table = {"material": "table", "rgba": (*room.colour, 1), **DRAWN}
    sun = np.array([0.4, 0, 0]) - 3 * np.array(room.sun) / np.linalg.norm(room.sun)
    world = element(
        "worldbody",
        element("camera"),
        element("light", pos=sun, dir=room.sun, diffuse=room.sunlight, **SUNLIKE),
        element("geom", type="plane", size=(0.68, 0.9, 1), pos=(0.5, 0, 0), **table),
        arm.body(),
        *(
            element("body", *(_geom(b, s) for s in b.shapes), name=b.name, mocap="true")
            for b in bodies
        ),
    )
    settings = (
        element("compiler", angle="radian"),
        element("statistic", extent=1, center=(0.5, 0, 0)),
    )
    files = {f"{name}.png": textures.png(name) for name in {*patterns, room.pattern}}
    text = element("mujoco", *settings, visual, element("asset", *assets), world)
    return mujoco.MjModel.from_xml_string(text, files)


def _geom(body: Body, shape: Shape) -> str:
    return element(
        "geom",
        **looks(shape),
        material=textures.pattern_of(body.name, shape.colour),
        **DRAWN,
    )
