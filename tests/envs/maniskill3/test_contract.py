from tests.envs.contract import EnvironmentContract


class TestManiSkill3(EnvironmentContract):
    accuracy = 0.0005
