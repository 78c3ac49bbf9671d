"""These tests need the real client, franky-sim and the RealSense SDK: `make test-real`."""

from contextlib import ExitStack, closing

import pytest

from tapas.envs.real import make
from tests.envs.real.robot.person import OPTIONS, Willing, set_scene
from tests.envs.real.robot.simulator import Simulator


@pytest.fixture(scope="session")
def sim():
    for package in ("franky", "franky_sim"):
        pytest.importorskip(package)
    with closing(Simulator()) as simulator:
        yield simulator


@pytest.fixture
def operator():
    return Willing()


@pytest.fixture
def connect(sim, operator, tmp_path):
    """Makes environments, with the arm back at home."""
    sim.restore()
    set_scene(sim, 0, tmp_path / "poses.json")
    with ExitStack() as stack:

        def connected(**options):
            lab = OPTIONS | {"address": sim.address, "poses": str(tmp_path / "poses.json")}
            return stack.enter_context(closing(make({}, operator, **lab | options)))

        yield connected
