import numpy as np
import pytest

from tapas import Action, TapasError
from tapas.envs.mujoco import MujocoEnvironment, make
from tapas.envs.mujoco.tasks.open_drawer import OpenDrawer
from tapas.errors import ConfigError, DataError
from tests.envs.contract import EnvironmentContract, hold
from tests.envs.mujoco.catalogue import TASKS, environment


class TestContract(EnvironmentContract):
    accuracy = 0.0003

    @pytest.fixture(params=TASKS)
    def env(self, request):
        return environment(request.param)


def test_a_held_object_stays_behind_and_falls_when_the_arm_is_reset():
    env = environment("pick_and_place")
    demo = env.demonstrate(0)
    start = env.reset(0)
    top = demo.frames["banana"][:, 2].argmax()
    for pose, gripper in zip(demo.pose[1:top], demo.gripper[1:top], strict=True):
        carried = env.step(Action(pose, gripper)).observation.frames["banana"]
    assert carried[2] > 0.1
    back = env.reset_arm()
    np.testing.assert_allclose(back.pose[:3], start.pose[:3], atol=1e-3)
    np.testing.assert_allclose(back.frames["banana"], carried, atol=1e-9)
    assert back.gripper == 1
    assert hold(env, start.pose).observation.frames["banana"][2] < 0.05


def test_a_step_needs_a_scene():
    with pytest.raises(TapasError, match="reset"):
        MujocoEnvironment(OpenDrawer()).step(Action(np.eye(7)[3], 1.0))


@pytest.mark.parametrize("seed", [-1, 2**32, 0.5, None])
def test_a_seed_out_of_range_is_refused(seed):
    with pytest.raises(ConfigError, match="seed"):
        environment("open_drawer").reset(seed)


def test_a_pose_whose_quaternion_is_not_unit_is_refused():
    env = environment("open_drawer")
    with pytest.raises(DataError, match="norm"):
        env.step(Action(env.reset(0).pose * 3, 1.0))


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"class": "a.B"}, "definition"),
        ({"definition": "no_such_module.Task"}, "can't import"),
        ({"definition": "math.pi"}, "subclass"),
        ({"definition": "tapas.envs.mujoco.Task"}, "arrange, bodies, script, success"),
    ],
)
def test_a_wrong_definition_is_explained(section, message):
    with pytest.raises(ConfigError, match=message):
        make(section)
