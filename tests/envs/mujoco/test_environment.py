import pytest

from envs.mujoco import MujocoEnvironment
from envs.mujoco.tasks.open_drawer import OpenDrawer
from tests.envs.contract import EnvironmentContract


@pytest.fixture
def env():
    return MujocoEnvironment(OpenDrawer())


class TestContract(EnvironmentContract):
    accuracy = 0.0002
