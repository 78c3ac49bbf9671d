"""Calibrated RGB-D pictures from the cameras of any MuJoCo model."""

import math
from functools import cache
from typing import Any

import mujoco
import numpy as np

from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.mujoco.rendering import open_gl
from tapas.geometry import quaternion

FLIP = np.array([0.0, 1.0, 0.0, 0.0])
"""Turns OpenCV's camera into OpenGL's, which looks along -z with y up, and back."""
_SKY = 0.25
"""MuJoCo draws the sky as a surface, beyond this part of the distance to the far plane."""


class Renderer:
    """Draws a model's scenes at up to `width` x `height` pixels, without anti-aliasing.

    Multisampling would take the depth from beside the pixel's centre.

    Attributes:
        options: what is drawn.
        scene: what `look` found, for `draw`.
    """

    def __init__(self, model: mujoco.MjModel, width: int, height: int) -> None:
        self._model = model
        size, quality = model.vis.global_, model.vis.quality
        before = size.offwidth, size.offheight, quality.offsamples
        size.offwidth, size.offheight, quality.offsamples = width, height, 0
        _shared_gl().make_current()
        self._context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_50)
        self._context.readDepthMap = mujoco.mjtDepthMap.mjDEPTH_ZERONEAR
        size.offwidth, size.offheight, quality.offsamples = before
        self.options = mujoco.MjvOption()
        self.scene = mujoco.MjvScene(model, maxgeom=model.ngeom + model.nsite + 1000)

    def look(self, data: mujoco.MjData, camera: int) -> None:
        """Fill `scene` with what the model's camera of that index faces."""
        view = mujoco.MjvCamera()
        view.type, view.fixedcamid = mujoco.mjtCamera.mjCAMERA_FIXED, camera
        everything = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mjv_updateScene(self._model, data, self.options, None, view, everything, self.scene)

    def draw(self, width: int, height: int) -> tuple[np.ndarray, np.ndarray]:
        """RGB (H, W, 3), and metres (H, W) along the camera's axis, NaN where nothing is."""
        viewport = mujoco.MjrRect(0, 0, width, height)
        rgb = np.empty((height, width, 3), dtype=np.uint8)
        buffer = np.empty((height, width), dtype=np.float32)
        _shared_gl().make_current()
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        mujoco.mjr_render(viewport, self.scene, self._context)
        mujoco.mjr_readPixels(rgb, buffer, viewport, self._context)
        near, far = self.scene.camera[0].frustum_near, self.scene.camera[0].frustum_far
        buffer[buffer >= 1] = np.nan
        return rgb[::-1], near / (1 - buffer[::-1] * np.float32(1 - near / far))

    def capture(self, data: mujoco.MjData, name: str, width: int, height: int) -> RGBDImage:
        """The picture of the model's camera `name`."""
        camera = self._model.camera(name)
        rotation = quaternion.from_matrix(data.cam_xmat[camera.id].reshape(3, 3))
        place = np.r_[data.cam_xpos[camera.id], quaternion.multiply(rotation, FLIP)]
        self.look(data, camera.id)
        rgb, depth = self.draw(width, height)
        depth[depth > _SKY * self.scene.camera[0].frustum_far] = np.nan
        return RGBDImage(rgb, depth, pinhole(width, height, camera.fovy[0]), place)

    def close(self) -> None:
        """Free the textures and buffers."""
        _shared_gl().make_current()
        self._context.free()


def pinhole(width: int, height: int, field_of_view: float) -> Array:
    """The intrinsics (3, 3) of a camera that sees so many degrees from top to bottom."""
    focal = height / 2 / math.tan(math.radians(field_of_view) / 2)
    return np.array([[focal, 0, (width - 1) / 2], [0, focal, (height - 1) / 2], [0, 0, 1]])


@cache
def _shared_gl() -> Any:
    """One context for the process: a software renderer compiles its shaders anew in each."""
    return open_gl(8, 8)  # Pictures go to each renderer's own buffer.
