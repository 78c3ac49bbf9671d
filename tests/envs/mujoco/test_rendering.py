"""The choice of a GL back end, on a machine whose EGL has no driver."""

import ctypes.util
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a choice")

DRAW_TWICE = """
from tapas.experiments.config.environments import load_environment
from tapas import TapasError

env = load_environment("mujoco", "open_drawer")
env.reset(0)
for _ in range(2):
    try:
        print(env.render(64, 48).std())
    except TapasError as error:
        print(error)
env.close()
"""


def draw_twice(**variables):
    kept = {k: v for k, v in os.environ.items() if k not in ("MUJOCO_GL", "PYOPENGL_PLATFORM")}
    variables |= {"__EGL_VENDOR_LIBRARY_FILENAMES": "no_driver.json"}
    command = [sys.executable, "-c", DRAW_TWICE]
    done = subprocess.run(command, env=kept | variables, capture_output=True, text=True, check=True)
    assert "Traceback" not in done.stderr
    return done.stdout.splitlines()


@pytest.mark.skipif(not ctypes.util.find_library("OSMesa"), reason="libosmesa6 is not installed")
def test_osmesa_draws_instead():
    first, second = draw_twice()
    assert float(first) == float(second) > 10


def test_asking_for_egl_says_what_to_install_each_time():
    first, second = draw_twice(MUJOCO_GL="egl")
    assert first == second
    assert "apt install libosmesa6" in first
    assert "EGL" in first.partition("(egl: ")[2]
