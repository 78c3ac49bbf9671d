import pytest

from tests.envs.contract import EnvironmentContract


class TestRLBench(EnvironmentContract):
    # RLBench lets objects settle after a reset, and ends a step within 0.01 rad of each joint.
    repeatability = 0.005
    accuracy = 0.015

    @pytest.fixture(params=["ik", "planning"])
    def env(self, request, simulator, make):
        return make("open_drawer", action_mode=request.param)
