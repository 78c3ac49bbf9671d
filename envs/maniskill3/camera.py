"""Pictures of a headless simulation, taken in a stock twin of it that never runs physics."""

import subprocess
import sys
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.envs.camera import RGBDImage
from tapas.envs.maniskill3.simulator import make_stock, set_scene
from tapas.errors import ConfigError, MissingDependencyError
from tapas.geometry import pose, quaternion

_PROBE = """
import sys, sapien
scene = sapien.Scene([sapien.render.RenderSystem(sapien.Device(sys.argv[1]))])
scene.add_camera("probe", 8, 8, 1.0, 0.1, 1.0)
"""


@cache
def render_device() -> str | None:
    """A device on which Vulkan works. Another process finds out, since a bad driver crashes."""
    for device in ("cuda", "cpu"):
        command = [sys.executable, "-c", _PROBE, device]
        if subprocess.run(command, capture_output=True, check=False).returncode == 0:
            return device
    return None


class _Twin:
    """The task `name` with a renderer. `options` are ManiSkill's."""

    def __init__(self, name: str, **options: Any) -> None:
        if render_device() is None:
            raise MissingDependencyError(
                "ManiSkill3 needs a working Vulkan driver for pictures. Install your GPU's, or "
                "draw on the CPU: micromamba create -p DIR -c conda-forge mesa-lavapipe, then "
                "export VK_ICD_FILENAMES=DIR/share/vulkan/icd.d/lvp_icd.x86_64.json"
            )
        self._twin = make_stock(name, render_backend=render_device(), **options)
        self._seed: int | None = None

    def close(self) -> None:
        """Release the twin's scene."""
        self._twin.close()

    def _follow(self, seed: int, state: Any) -> None:
        if seed != self._seed:  # The objects' sizes may depend on the seed.
            set_scene(self._twin, seed)
            self._seed = seed
        self._twin.set_state_dict(state)


class Camera(_Twin):
    """The onlooker's camera of the task `name`, with pictures of `size`: width and height."""

    def __init__(self, name: str, size: tuple[int, int]) -> None:
        self.size = width, height = size
        settings = {"width": width, "height": height, "shader_pack": "minimal"}
        super().__init__(name, human_render_camera_configs=settings)

    def render(self, seed: int, state: Any) -> NDArray[np.uint8]:
        """A view (height, width, 3) of the scene of `seed` in a simulator's `state`."""
        self._follow(seed, state)
        return self._twin.render_rgb_array("render_camera")[0].cpu().numpy()


class Sensors(_Twin):
    """The cameras that give the task's own visual observations."""

    def capture(self, seed: int, state: Any) -> dict[str, RGBDImage]:
        """Each one's picture of the scene of `seed` in a simulator's `state`."""
        self._follow(seed, state)
        twin = self._twin
        if not twin.scene.sensors:
            raise ConfigError(f"{type(twin).__name__} has no sensor camera to take images with.")
        for marker in twin._hidden_objects:
            marker.hide_visual()
        twin.scene.update_render(update_sensors=True, update_human_render_cameras=False)
        twin.capture_sensor_data()
        return {name: _image(sensor) for name, sensor in twin.scene.sensors.items()}


def _image(sensor: Any) -> RGBDImage:
    seen = sensor.get_obs(position=False, segmentation=False) | sensor.get_params()
    rgb, millimetres, intrinsics, world_to_camera = (
        seen[key][0].cpu().numpy() for key in ("rgb", "depth", "intrinsic_cv", "extrinsic_cv")
    )
    rotation, shift = np.hsplit(world_to_camera.astype(np.float64), [3])
    place = pose.invert(pose.join(shift[:, 0], quaternion.from_matrix(rotation)))
    # SAPIEN counts pixels from the picture's corner, and cuts off the fraction of a millimetre.
    centred = intrinsics - np.array([[0, 0, 0.5], [0, 0, 0.5], [0, 0, 0]])
    depth = np.where(millimetres > 0, (millimetres + 0.5) / 1000, np.nan)
    return RGBDImage(rgb, depth[..., 0], centred, place)
