"""The simulator behind each test: always the double, and the real one wherever it is installed."""

import sys
from contextlib import ExitStack
from functools import cache

import pytest
import yaml

from tapas.envs import rlbench
from tapas.envs.rlbench.installation import require_simulator
from tapas.errors import MissingDependencyError
from tests.envs.rlbench import double


@cache
def _section(task, root):
    return yaml.safe_load((root / "conf" / "task" / f"{task}.yaml").read_text())["rlbench"]


@pytest.fixture
def world(monkeypatch, tmp_path):
    """Installs the double, and gives access to its insides."""
    world = double.World()
    for name, module in double.modules(world).items():
        monkeypatch.setitem(sys.modules, name, module)
    monkeypatch.setenv("COPPELIASIM_ROOT", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    return world


@pytest.fixture(params=["double", "real"])
def simulator(request):
    """Runs a test against both."""
    if request.param == "double":
        request.getfixturevalue("world")
        return
    try:
        require_simulator()
    except MissingDependencyError:
        pytest.skip("CoppeliaSim is not installed")


@pytest.fixture
def make(request, monkeypatch):
    """Makes a packaged task, with changes to its section, and closes it before the double goes."""
    with ExitStack() as stack:

        def make(task="stack_wine", changes=(), **options):
            env = rlbench.make(_section(task, request.config.rootpath) | dict(changes), **options)
            stack.callback(env.close)
            return env

        yield make
