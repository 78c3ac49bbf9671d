"""Pictures of robosuite's table."""

import mujoco

from tapas.envs.mujoco.rendering import Camera


class TableCamera(Camera):
    """A view from in front of the arm and to its side."""

    def __init__(self, model: mujoco.MjModel, width: int, height: int) -> None:
        super().__init__(model, width, height, azimuth=155)
        self._view.lookat, self._view.distance = (-0.05, 0.0, 0.98), 1.7
        self._options.geomgroup[0] = False  # The shapes that collide, inside those that are seen.
