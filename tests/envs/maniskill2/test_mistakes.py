import sys

import numpy as np
import pytest

from tapas import Action, TapasError
from tapas.envs import maniskill2
from tapas.errors import ConfigError, DataError, MissingDependencyError

SECTION = {"id": "PickCube-v0", "frames": {"cube": "obj.pose"}}


def test_without_the_package_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "mani_skill2.envs", None)
    with pytest.raises(MissingDependencyError, match=r"pip install '\.\[maniskill2\]'"):
        maniskill2.make(SECTION)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"id": ""}, "PickCube-v0"),
        ({"frame": {}}, "frames"),
        ({"frames": ["obj.pose"]}, r"\{cube: obj.pose\}"),
        ({"horizon": 0}, "positive integer"),
        ({"horizon": True}, "positive integer"),
        ({"script": 3}, "dotted name"),
        ({"symmetries": {"block": "z4"}}, "cube"),
        ({"symmetries": {"cube": "square"}}, "not a symmetry"),
    ],
)
def test_a_faulty_section_is_refused_before_the_simulator_loads(changes, message):
    with pytest.raises(ConfigError, match=message):
        maniskill2.make(SECTION | changes)


@pytest.mark.parametrize("size", [0, 12.5, "big"])
def test_an_image_size_is_a_positive_integer(size):
    with pytest.raises(ConfigError, match="image_size"):
        maniskill2.make(SECTION, image_size=size)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"id": "PickCube"}, "PickCube-v0"),
        ({"id": "PushChair-v1"}, "PickCube-v0"),
        ({"id": "PickSingleYCB-v0"}, "PickSingleYCB-v0 can't be loaded"),
        ({"frames": {"cube": "cube.pose"}}, r"obj\.pose"),
        ({"frames": {"cube": "obj.mass"}}, "no pose or position"),
        ({"script": "tapas.envs.maniskill2.scripts.juggle"}, "can't import"),
        ({"script": "tapas.envs.maniskill2.scripts"}, "function of a Hand"),
    ],
)
def test_a_name_that_leads_nowhere_is_refused(make, changes, message):
    with pytest.raises(ConfigError, match=message):
        make(changes=changes)


def test_a_task_without_a_script_runs_but_asks_for_demos(make):
    env = make(changes={"id": "LiftCube-v0", "script": None})
    assert env.reset(0).frames["cube"][2] == pytest.approx(0.02)
    with pytest.raises(ConfigError, match=r"demos\.path"):
        env.demonstrate(0)


@pytest.mark.parametrize("seed", [-1, 2**32, 0.5])
def test_a_seed_out_of_range_is_refused(env, seed):
    with pytest.raises(ConfigError, match="seed"):
        env.reset(seed)


def test_there_is_no_novice(env):
    with pytest.raises(ConfigError, match="clean, sloppy"):
        env.demonstrate(0, "novice")


def test_a_step_needs_a_scene(env):
    action = Action(env.reset(0).pose, 1.0)
    env.close()
    with pytest.raises(TapasError, match="reset"):
        env.step(action)


def test_a_gripper_command_is_one_number(env):
    with pytest.raises(DataError, match="gripper"):
        env.step(Action(env.reset(0).pose, np.ones(2)))
