import pytest

import tapas
from tests.envs.contract import EnvironmentContract


@pytest.fixture(scope="class")
def env(make):
    return make()


class TestRobosuite(EnvironmentContract):
    settling = 0.011
    turn = (0.1, 0.15, 0.3)  # The other way about y stretches the Panda's wrist to a singularity.

    @pytest.fixture(autouse=True)
    def _recording(self, file):
        self.file = file

    def demo(self, env):
        return tapas.load_demos(self.file)[0]
