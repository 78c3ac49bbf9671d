from importlib.util import find_spec

import numpy as np
import pytest

from tapas import Action, TapasError
from tapas.envs import maniskill3
from tapas.errors import ConfigError, MissingDependencyError


@pytest.mark.parametrize(
    ("section", "options", "message"),
    [
        ({}, {}, "task.maniskill3.id"),
        ({"id": "PickCube-v1", "frames": ["cube"]}, {}, "task.maniskill3.frames"),
        ({"id": "PickCube-v1", "symmetries": {"cube": "z4"}}, {}, "task.maniskill3.symmetries"),
        ({"id": "PickCube-v1", "horizon": 0}, {}, "task.maniskill3.horizon"),
        ({"id": "PickCube-v1"}, {"commands": "no"}, "env.options.commands"),
    ],
)
def test_a_bad_key_is_named_before_the_simulator_is_needed(section, options, message):
    with pytest.raises(ConfigError, match=message):
        maniskill3.make(section, **options)


@pytest.mark.skipif(find_spec("mani_skill") is not None, reason="ManiSkill3 is installed")
def test_a_missing_simulator_gives_the_install_command():
    with pytest.raises(MissingDependencyError, match=r"pip install '\.\[maniskill3\]'"):
        maniskill3.make({"id": "PickCube-v1"})


@pytest.mark.parametrize("name", ["PickCube-v0", "PickCubeSO100-v1", "PushT-v1"])
def test_an_unknown_task_or_another_robot_is_refused_with_the_choices(make, name):
    with pytest.raises(ConfigError, match="PickCube-v1"):
        make(changes={"id": name})


def test_missing_assets_give_the_download_command_and_no_prompt(make, monkeypatch):
    from mani_skill.utils import assets

    monkeypatch.setattr(assets, "is_data_source_downloaded", lambda name: False)
    with pytest.raises(ConfigError, match="download_asset PickSingleYCB-v1"):
        make(changes={"id": "PickSingleYCB-v1"})


@pytest.mark.parametrize("path", ["cubes.pose", "cube", "cube.pose.q"])
def test_a_frame_that_is_no_pose_is_refused_with_the_objects(make, path):
    with pytest.raises(ConfigError, match=r"frames\.cube.*cube\.pose, goal_site\.pose"):
        make(changes={"frames": {"cube": path}})


def test_a_step_needs_a_scene(env):
    with pytest.raises(TapasError, match="reset"):
        env.step(Action(np.eye(7)[3], 1.0))


def test_a_task_without_a_planner_runs_and_says_where_demos_come_from(make):
    env = make(changes={"id": "PokeCube-v1", "frames": {"cube": "cube.pose", "peg": "peg.pose"}})
    start = env.reset(0)
    assert not env.step(Action(start.pose, 1.0)).success
    with pytest.raises(ConfigError, match=r"demos\.path"):
        env.demonstrate(0)
