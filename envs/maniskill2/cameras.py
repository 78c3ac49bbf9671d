"""Pictures of a headless simulation, taken in a stock twin of it that never runs physics."""

import subprocess
import sys
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.envs.camera import RGBDImage
from tapas.envs.maniskill2.headless import make_visible
from tapas.errors import MissingDependencyError
from tapas.geometry import pose as poses
from tapas.geometry import quaternion

_PROBE = """
import sapien.core as sapien
engine, renderer = sapien.Engine(), sapien.SapienRenderer(offscreen_only=True)
engine.set_renderer(renderer)
engine.create_scene().add_camera("probe", 8, 8, 1.0, 0.1, 1.0)
"""


@cache
def can_render() -> bool:
    """Whether Vulkan works. Another process finds out, because SAPIEN crashes where it doesn't."""
    probe = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, check=False)
    return probe.returncode == 0


class Cameras:
    """The cameras that a task defines. RGB-D images are `image_size` pixels square."""

    def __init__(self, task_class: type, image_size: int, **options: Any) -> None:
        if not can_render():
            raise MissingDependencyError(
                "ManiSkill2 needs a working Vulkan driver for pictures. Install your GPU's, or "
                "draw on the CPU: micromamba create -p DIR -c conda-forge mesa-lavapipe, then "
                "export VK_ICD_FILENAMES=DIR/share/vulkan/icd.d/lvp_icd.x86_64.json"
            )
        size = {"width": image_size, "height": image_size}
        self._twin = make_visible(task_class, camera_cfgs=size, **options)
        self._seed: int | None = None

    def render(self, seed: int, state: Any, width: int, height: int) -> NDArray[np.uint8]:
        """An onlooker's view (height, width, 3) of the scene of `seed` in a simulator's `state`."""
        camera = self._twin._render_camera_cfgs["render_camera"]
        if (camera.width, camera.height) != (width, height):
            camera.width, camera.height, self._seed = width, height, None
        self._show(seed, state)
        return self._twin.render_rgb_array()

    def capture(self, seed: int, state: Any) -> dict[str, RGBDImage]:
        """What each of the task's sensors sees of the scene of `seed` in a simulator's `state`."""
        self._show(seed, state)
        self._twin.update_render()
        self._twin.take_picture()
        calibrations = self._twin.get_camera_params()
        return {
            name: _as_image(textures, calibrations[name])
            for name, textures in self._twin.get_images().items()
        }

    def close(self) -> None:
        """Release the twin's scene."""
        self._twin.close()

    def _show(self, seed: int, state: Any) -> None:
        if seed != self._seed:  # The objects' sizes may depend on the seed.
            self._twin.reset(seed=seed, options={"reconfigure": True})
            self._seed = seed
        self._twin.set_state(state)


def _as_image(textures: dict[str, Any], calibration: dict[str, Any]) -> RGBDImage:
    intrinsics = calibration["intrinsic_cv"].astype(np.float64)
    intrinsics[:2, 2] -= 0.5  # SAPIEN's whole numbers are pixel corners; ours are centres.
    extrinsics = calibration["extrinsic_cv"].astype(np.float64)
    world_in_camera = poses.join(extrinsics[:3, 3], quaternion.from_matrix(extrinsics[:3, :3]))
    return RGBDImage(
        rgb=np.round(255 * np.clip(textures["Color"][..., :3], 0, 1)).astype(np.uint8),
        depth=np.maximum(-textures["Position"][..., 2], 0),  # OpenGL cameras look along -z.
        intrinsics=intrinsics,
        pose=poses.invert(world_in_camera),
    )
