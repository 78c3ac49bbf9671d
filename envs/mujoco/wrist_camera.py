"""An RGB-D camera on the hand. It draws a textured twin of the scene that never runs physics."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import mujoco
import numpy as np

from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.mujoco import textures
from tapas.envs.mujoco.arms.catalogue import FRANKA
from tapas.envs.mujoco.arms.control import Kinematics
from tapas.envs.mujoco.arms.hand import FINGER_TRAVEL
from tapas.envs.mujoco.bodies import Body
from tapas.envs.mujoco.model import looks
from tapas.envs.mujoco.rendering import open_gl
from tapas.envs.mujoco.shapes import Shape, Vector
from tapas.envs.mujoco.xml import DRAWN, SUNLIKE, element
from tapas.geometry import pose, quaternion

_WIDTH, _HEIGHT, _FIELD_OF_VIEW = 960, 600, 70.0  # degrees from top to bottom; 96 across
_TILT = math.radians(20)
VIEWPOINT = np.array([0.3, 0.0, 0.78, 0.0, math.cos(_TILT / 2), 0.0, math.sin(_TILT / 2)])
"""The hand's pose for a picture. From where episodes start, it is too low to see the table."""
_MOUNT = np.array([0.055, 0.0, -0.045, math.sqrt(0.5), 0.0, 0.0, math.sqrt(0.5)])
"""The camera in the fingertips' frame: on the front of the hand, looking along the fingers."""
_NEAREST, _FARTHEST = 0.15, 3.0
_DEPTH_NOISE = 0.001
"""Metres of standard deviation at 1 m. It grows with the square of the depth, as in stereo."""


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


class WristCamera:
    """Takes pictures of `bodies` in a `room`, wherever the simulation has moved them."""

    def __init__(self, bodies: Sequence[Body], room: Room) -> None:
        self._model = _twin(bodies, room)
        self._data = mujoco.MjData(self._model)
        self._kinematics = Kinematics(FRANKA)
        _shared_gl().make_current()
        self._context = mujoco.MjrContext(self._model, mujoco.mjtFontScale.mjFONTSCALE_50)
        self._context.readDepthMap = mujoco.mjtDepthMap.mjDEPTH_ZERONEAR
        self._scene = mujoco.MjvScene(self._model, maxgeom=self._model.ngeom + 100)

    def capture(self, poses: Mapping[str, Array], hand: Array, seed: int) -> RGBDImage:
        """The view with the hand near a pose (7,), and the named bodies at `poses` (7,)."""
        model, data = self._model, self._data
        for name, place in poses.items():
            index = model.body(name).mocapid[0]
            data.mocap_pos[index], data.mocap_quat[index] = place[:3], place[3:]
        data.qpos[:7] = self._kinematics.solve(hand, FRANKA.rest, iterations=40)
        data.qpos[7:] = FINGER_TRAVEL
        mujoco.mj_kinematics(model, data)
        camera = pose.compose(pose.join(data.site_xpos[0], data.body("arm/hand").xquat), _MOUNT)
        rgb, depth = self._render(camera)
        noise = np.random.default_rng(seed).standard_normal(depth.shape, dtype=np.float32)
        depth += _DEPTH_NOISE * depth**2 * noise
        depth[(depth < _NEAREST) | (depth > _FARTHEST)] = np.nan
        focal = _HEIGHT / 2 / math.tan(math.radians(_FIELD_OF_VIEW) / 2)
        u, v = (_WIDTH - 1) / 2, (_HEIGHT - 1) / 2
        return RGBDImage(rgb, depth, np.array([[focal, 0, u], [0, focal, v], [0, 0, 1]]), camera)

    def close(self) -> None:
        """Free the textures and buffers."""
        _shared_gl().make_current()
        self._context.free()

    def _render(self, camera: Array) -> tuple[np.ndarray, np.ndarray]:
        model, data, viewport = self._model, self._data, mujoco.MjrRect(0, 0, _WIDTH, _HEIGHT)
        model.cam_pos[0] = camera[:3]
        # OpenGL's cameras look along -z with y up.
        model.cam_quat[0] = quaternion.multiply(camera[3:], np.array([0.0, 1.0, 0.0, 0.0]))
        mujoco.mj_camlight(model, data)
        view = mujoco.MjvCamera()
        view.type, view.fixedcamid = mujoco.mjtCamera.mjCAMERA_FIXED, 0
        everything = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mjv_updateScene(model, data, mujoco.MjvOption(), None, view, everything, self._scene)
        # The table comes first. As decoration it casts no shadow, which would speckle itself.
        self._scene.geoms[0].category = mujoco.mjtCatBit.mjCAT_DECOR
        rgb = np.empty((_HEIGHT, _WIDTH, 3), dtype=np.uint8)
        buffer = np.empty((_HEIGHT, _WIDTH), dtype=np.float32)
        _shared_gl().make_current()
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        mujoco.mjr_render(viewport, self._scene, self._context)
        mujoco.mjr_readPixels(rgb, buffer, viewport, self._context)
        near, far = self._scene.camera[0].frustum_near, self._scene.camera[0].frustum_far
        return rgb[::-1], near / (1 - buffer[::-1] * np.float32(1 - near / far))


@cache
def _shared_gl() -> "mujoco.GLContext":
    """One context for the process: a software renderer compiles its shaders anew in each."""
    return open_gl(_WIDTH, _HEIGHT)


def _twin(bodies: Sequence[Body], room: Room) -> mujoco.MjModel:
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
        element("global", offwidth=_WIDTH, offheight=_HEIGHT),
        element("headlight", ambient=room.ambient, diffuse=[0.3] * 3, specular=[0] * 3),
        element("quality", shadowsize=2048, offsamples=0, numslices=20, numstacks=10),
        element("map", znear=0.05, zfar=5, shadowclip=0.9),
    )
    table = {"material": "table", "rgba": (*room.colour, 1), **DRAWN}
    sun = np.array([0.4, 0, 0]) - 3 * np.array(room.sun) / np.linalg.norm(room.sun)
    world = element(
        "worldbody",
        element("camera", fovy=_FIELD_OF_VIEW),
        element("light", pos=sun, dir=room.sun, diffuse=room.sunlight, **SUNLIKE),
        element("geom", type="plane", size=(0.68, 0.9, 1), pos=(0.5, 0, 0), **table),
        FRANKA.body(),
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
