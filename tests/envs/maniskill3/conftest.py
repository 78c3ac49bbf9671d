"""Tests that use these fixtures need the real simulator, and skip where it isn't installed."""

from contextlib import ExitStack
from importlib.util import find_spec

import pytest
import yaml

from tapas.envs import maniskill3


@pytest.fixture(scope="class")
def make(request):
    """Makes a packaged task, with changes to its section, and closes it afterwards."""
    if find_spec("mani_skill") is None:
        pytest.skip("ManiSkill3 is not installed; `make test-maniskill3` runs this")
    with ExitStack() as stack:

        def make(task="pick_cube", changes=(), **options):
            file = request.config.rootpath / "conf" / "task" / f"{task}.yaml"
            section = yaml.safe_load(file.read_text())["maniskill3"] | dict(changes)
            env = maniskill3.make(section, **options)
            stack.callback(env.close)
            return env

        yield make


@pytest.fixture(scope="class")
def env(make):
    return make()
