"""Tests that use these fixtures need the real simulator, and skip where it isn't installed."""

from contextlib import ExitStack
from importlib.util import find_spec

import pytest

from tapas import ImportOptions
from tapas.envs import robosuite
from tests.envs.robosuite import recorder


@pytest.fixture(scope="session")
def lifts():
    """In the scenes of seeds 0, 2 and 4."""
    if find_spec("robosuite") is None:
        pytest.skip("robosuite is not installed; `make test-robosuite` runs this")
    robosuite._require_simulator()
    env = recorder.simulator()
    return [recorder.lift(env, seed) for seed in (0, 2, 4)]


@pytest.fixture(scope="session")
def file(lifts, tmp_path_factory):
    return recorder.write(tmp_path_factory.mktemp("robomimic") / "lift.hdf5", lifts)


@pytest.fixture(scope="class")
def make(file):
    """Makes the scene of a file, and closes it afterwards."""
    with ExitStack() as stack:

        def make(path=file, **import_options):
            _, section = robosuite.recorded_task(path, ImportOptions(**import_options))
            env = robosuite.make(section)
            stack.callback(env.close)
            return env

        yield make
