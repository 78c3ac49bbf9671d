import numpy as np
import pytest

from tapas.envs.mujoco import MujocoEnvironment
from tapas.envs.mujoco.tasks.lift_bottle import LiftBottle
from tapas.envs.real.operator import ENTER
from tapas.envs.real.settings import Options
from tests.envs.contract import EnvironmentContract, assert_same_pose
from tests.envs.mujoco.test_arm import by_model
from tests.envs.real.robot.person import set_scene


class TestRealRobot(EnvironmentContract):
    repeatability = 1e-3

    @pytest.fixture
    def env(self, connect, sim, operator, tmp_path):
        """The operator sets up the scene of each seed, and gives a very short demo."""
        env = connect()
        reset = env.reset

        def reset_with_scene(seed):
            set_scene(sim, seed, tmp_path / "poses.json")
            return reset(seed)

        env.reset = reset_with_scene
        operator.answers["Hold the arm"] = lambda: operator.keys.extend([None, None, ENTER])
        return env

    @pytest.mark.skip(reason="only the operator can tell a success")
    def test_replaying_a_demo_in_its_own_scene_solves_the_task(self, env):
        pass


def test_the_embedded_arm_has_the_kinematics_of_franky_sims(sim):
    embedded = MujocoEnvironment(LiftBottle())
    for joints in Options.home + np.random.default_rng(0).uniform(-0.4, 0.4, (5, 7)):
        sim.restore(joints)
        assert_same_pose(by_model(embedded, joints), sim.hand(), 0.001)
