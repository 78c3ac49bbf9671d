"""Pictures of Meta-World's table."""

from collections.abc import Sequence

import mujoco

from tapas.envs.camera import RGBDImage
from tapas.envs.mujoco.rendering import Camera
from tapas.envs.mujoco.rgbd import Renderer

_SIDE = 480
"""Pixels, as in Meta-World's own pictures."""
_SLOW = mujoco.mjtRndFlag.mjRND_SHADOW, mujoco.mjtRndFlag.mjRND_REFLECTION


class TableCamera(Camera):
    """A view from in front of the arm and to its side."""

    def __init__(self, model: mujoco.MjModel, width: int, height: int) -> None:
        super().__init__(model, width, height, azimuth=150)
        self._view.lookat, self._view.distance = (0.0, 0.65, 0.15), 1.7
        for slow in _SLOW:
            self._scene.flags[slow] = False


class StockCameras:
    """The model's cameras of these `names`, without shadows and reflections."""

    def __init__(self, model: mujoco.MjModel, names: Sequence[str]) -> None:
        self._names, self._renderer = names, Renderer(model, _SIDE, _SIDE)
        for slow in _SLOW:
            self._renderer.scene.flags[slow] = False

    def capture(self, data: mujoco.MjData) -> dict[str, RGBDImage]:
        """Each camera's picture."""
        return {name: self._renderer.capture(data, name, _SIDE, _SIDE) for name in self._names}

    def close(self) -> None:
        """Free the textures and buffers."""
        self._renderer.close()
