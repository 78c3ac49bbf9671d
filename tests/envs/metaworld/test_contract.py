from tests.envs.contract import EnvironmentContract


class TestMetaWorld(EnvironmentContract):
    turn = (0.0, 0.0, 0.0)
    accuracy = 0.006  # The hand sags below the mocap body by about 5 mm.
