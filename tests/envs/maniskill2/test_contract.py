from tests.envs.contract import EnvironmentContract


class TestManiSkill2(EnvironmentContract):
    accuracy = 0.0005
