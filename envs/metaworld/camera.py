"""Pictures of Meta-World's table."""

import mujoco

from tapas.envs.mujoco.rendering import Camera


class TableCamera(Camera):
    """A view from in front of the arm and to its side."""

    def __init__(self, model: mujoco.MjModel, width: int, height: int) -> None:
        super().__init__(model, width, height, azimuth=150)
        self._view.lookat, self._view.distance = (0.0, 0.65, 0.15), 1.7
        for slow in (mujoco.mjtRndFlag.mjRND_SHADOW, mujoco.mjtRndFlag.mjRND_REFLECTION):
            self._scene.flags[slow] = False
