"""Tests that use these fixtures need the real simulator, and skip where it isn't installed."""

from contextlib import ExitStack
from importlib.util import find_spec

import pytest

from tapas.envs import metaworld


@pytest.fixture
def make():
    """Makes the task of a Meta-World name, and closes it afterwards."""
    if find_spec("metaworld") is None:
        pytest.skip("Meta-World is not installed; `make test-metaworld` runs this")
    with ExitStack() as stack:

        def make(name="pick-place", **options):
            env = metaworld.make({"id": f"{name}-v3"}, **options)
            stack.callback(env.close)
            return env

        yield make


@pytest.fixture
def env(make):
    return make()
