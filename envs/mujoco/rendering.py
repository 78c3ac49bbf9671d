"""Off-screen pictures. Nothing here touches GL until a camera is made."""

import atexit
import importlib
import os
import subprocess
import sys
import weakref
from contextlib import suppress
from functools import cache
from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

from tapas.errors import ConfigError, MissingDependencyError

_LARGEST_SIDE = 4096
_TRIAL = """
import sys
sys.path[:] = sys.argv[2:]
import importlib
sys.excepthook = lambda kind, error, traceback: print(error)
importlib.import_module("mujoco." + sys.argv[1]).GLContext(8, 8).make_current()
"""


class Camera:
    """A fixed view of the table, with a GL context of its own."""

    def __init__(self, model: mujoco.MjModel, width: int, height: int, azimuth: float) -> None:
        if not all(isinstance(n, int) and 0 < n <= _LARGEST_SIDE for n in (width, height)):
            raise ConfigError(
                f"A picture can't be {width} x {height}. Each side is 1 to {_LARGEST_SIDE} pixels."
            )
        self.size = width, height
        self._model = model
        self._gl = open_gl(width, height)
        model.vis.global_.offwidth, model.vis.global_.offheight = width, height
        model.vis.global_.fovy = 30
        self._context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_50)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._scene = mujoco.MjvScene(model, maxgeom=model.ngeom + 100)
        self._options = mujoco.MjvOption()
        self._options.flags[mujoco.mjtVisFlag.mjVIS_ISLAND] = False
        self._view = view = mujoco.MjvCamera()
        view.lookat, view.distance = (0.44, 0.04, 0.2), 2.0
        view.azimuth, view.elevation = azimuth, -27

    def picture(self, data: mujoco.MjData) -> NDArray[np.uint8]:
        """RGB (height, width, 3)."""
        width, height = self.size
        everything, viewport = mujoco.mjtCatBit.mjCAT_ALL, mujoco.MjrRect(0, 0, width, height)
        pixels = np.empty((height, width, 3), dtype=np.uint8)
        self._gl.make_current()
        mujoco.mjv_updateScene(
            self._model, data, self._options, None, self._view, everything, self._scene
        )
        mujoco.mjr_render(viewport, self._scene, self._context)
        mujoco.mjr_readPixels(pixels, None, viewport, self._context)
        return pixels[::-1].copy()

    def close(self) -> None:
        """Free the GL resources."""
        self._gl.make_current()
        self._context.free()
        self._gl.free()


def open_gl(width: int, height: int) -> Any:
    """A current GL context, from the first back end that works."""
    chosen = os.environ.get("MUJOCO_GL") or os.environ.get("PYOPENGL_PLATFORM")
    usual = {"linux": ["egl", "osmesa"], "darwin": ["cgl"]}.get(sys.platform, ["glfw"])
    reasons = []
    for backend in [chosen] if chosen in ("egl", "osmesa", "cgl", "glfw") else usual:
        if not (fault := _fault_of(backend)):
            try:
                context = importlib.import_module(f"mujoco.{backend}").GLContext(width, height)
                context.make_current()
            except Exception as error:  # PyOpenGL may be bound to another platform already
                fault = repr(error)
            else:
                atexit.register(_free, weakref.ref(context))
                return context
        reasons.append(f"{backend}: {fault}")
    raise MissingDependencyError(
        "Pictures need a GL library. On Debian or Ubuntu: `apt install libosmesa6`, or `libegl1` "
        f"with a GPU. ({'; '.join(reasons)})"
    )


def _free(reference: weakref.ref[Any]) -> None:
    """MuJoCo 3.3 frees a context again after PyOpenGL is gone, which would print a traceback."""
    if context := reference():
        with suppress(Exception):  # robosuite may have closed the display already.
            context.free()
        context.free = lambda: None


@cache
def _fault_of(backend: str) -> str:
    """Why a back end doesn't work, or "". It is tried in a process of its own.

    PyOpenGL and MuJoCo both stay bound to the first GL library that a process loads, even if that
    one then finds no driver.
    """
    command = [sys.executable, "-c", _TRIAL, backend, *sys.path]
    trial = subprocess.run(command, capture_output=True, text=True, check=False)
    if trial.returncode == 0:
        return ""
    return trial.stdout.strip().partition("\n")[0] or f"it ended with status {trial.returncode}"
