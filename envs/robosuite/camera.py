"""Pictures of robosuite's table."""

from collections.abc import Mapping
from typing import Any

import mujoco

from tapas.envs.camera import RGBDImage
from tapas.envs.mujoco.rendering import Camera
from tapas.envs.mujoco.rgbd import Renderer
from tapas.envs.options import is_list, require
from tapas.envs.robosuite.task import SECTION
from tapas.errors import require_choice

_USUAL_CAMERAS = ("agentview", "robot0_eye_in_hand")
_USUAL_SIDE = 256
"""Pixels, as in robosuite."""


class TableCamera(Camera):
    """A view from in front of the arm and to its side."""

    def __init__(self, model: mujoco.MjModel, width: int, height: int) -> None:
        super().__init__(model, width, height, azimuth=155)
        self._view.lookat, self._view.distance = (-0.05, 0.0, 0.98), 1.7
        self._options.geomgroup[0] = False  # The shapes that collide, inside those that are seen.


class SceneCameras:
    """The cameras that robosuite's `arguments` name, at the sizes that they give."""

    def __init__(self, model: mujoco.MjModel, arguments: Mapping[str, Any]) -> None:
        self._sizes = _sizes(arguments, [model.camera(i).name for i in range(model.ncam)])
        widths, heights = zip(*self._sizes.values(), strict=True)
        self._renderer = Renderer(model, max(widths), max(heights))
        self._renderer.options.geomgroup[0] = False

    def capture(self, data: mujoco.MjData) -> dict[str, RGBDImage]:
        """Each camera's picture."""
        return {n: self._renderer.capture(data, n, *size) for n, size in self._sizes.items()}

    def close(self) -> None:
        """Free the textures and buffers."""
        self._renderer.close()


def _sizes(arguments: Mapping[str, Any], known: list[str]) -> dict[str, tuple[int, int]]:
    """Each camera's width and height."""
    given = arguments.get("camera_names") or [name for name in _USUAL_CAMERAS if name in known]
    given = [given] if isinstance(given, str) else given
    require(is_list(given, str), f"{SECTION}.arguments.camera_names", given, "a list of names")
    # "all-eye_in_hand" means that camera of each robot.
    names = [name.replace("all-", "robot0_", 1) for name in given]
    for name in names:
        require_choice(f"A camera of {SECTION}.arguments.camera_names", name, known)
    widths, heights = (_pixels(arguments, f"camera_{k}", len(names)) for k in ("widths", "heights"))
    return dict(zip(names, zip(widths, heights, strict=True), strict=True))


def _pixels(arguments: Mapping[str, Any], key: str, cameras: int) -> list[int]:
    """robosuite takes one value for all cameras, or a list."""
    given = arguments.get(key, _USUAL_SIDE)
    sides = list(given) if isinstance(given, list | tuple) else [given] * cameras
    valid = is_list(sides, int) and len(sides) == cameras and all(side > 0 for side in sides)
    require(
        valid, f"{SECTION}.arguments.{key}", given, "a number of pixels, or one for each camera"
    )
    return sides
