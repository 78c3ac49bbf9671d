"""Pictures of a headless simulation, taken in a stock twin of it that never runs physics."""

import subprocess
import sys
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas.envs.maniskill3.simulator import make_stock, set_scene
from tapas.errors import MissingDependencyError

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


class Camera:
    """The onlooker's camera of the task `name`, with pictures of `size`: width and height."""

    def __init__(self, name: str, size: tuple[int, int]) -> None:
        if render_device() is None:
            raise MissingDependencyError(
                "ManiSkill3 needs a working Vulkan driver for pictures. Install your GPU's, or "
                "draw on the CPU: micromamba create -p DIR -c conda-forge mesa-lavapipe, then "
                "export VK_ICD_FILENAMES=DIR/share/vulkan/icd.d/lvp_icd.x86_64.json"
            )
        self.size = width, height = size
        self._twin = make_stock(
            name,
            render_backend=render_device(),
            human_render_camera_configs={
                "width": width,
                "height": height,
                "shader_pack": "minimal",
            },
        )
        self._seed: int | None = None

    def render(self, seed: int, state: Any) -> NDArray[np.uint8]:
        """A view (height, width, 3) of the scene of `seed` in a simulator's `state`."""
        if seed != self._seed:  # The objects' sizes may depend on the seed.
            set_scene(self._twin, seed)
            self._seed = seed
        self._twin.set_state_dict(state)
        return self._twin.render_rgb_array("render_camera")[0].cpu().numpy()

    def close(self) -> None:
        """Release the twin's scene."""
        self._twin.close()
