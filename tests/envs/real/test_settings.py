import sys
from dataclasses import asdict

import numpy as np
import pytest
import yaml

from tapas.envs.real import make
from tapas.envs.real.client import import_extra
from tapas.envs.real.settings import Options, TaskSettings
from tapas.errors import ConfigError, MissingDependencyError
from tapas.experiments.config.environments import CONF, load_environment, task_names

HOUSEHOLD = {
    *("pick_and_place", "pour_drink", "make_coffee", "sweep_blocks"),
    *("open_cabinet", "store_in_drawer", "bake_bread"),
}


def test_there_is_no_default_robot():
    with pytest.raises(ConfigError, match=r"no default robot.*env\.options\.address"):
        load_environment("real", "pick_and_place")


def test_without_a_terminal_nothing_is_connected_to():
    with pytest.raises(ConfigError, match="not a terminal"):
        make({}, address="127.0.0.1")


def test_the_config_file_has_the_defaults_of_the_code():
    listed = yaml.safe_load((CONF / "env/real.yaml").read_text())["env"]["options"]
    defaults = asdict(Options("robot")) | {"address": None}
    assert list(listed) == list(defaults)
    for key, value in defaults.items():
        assert listed[key] == value or np.allclose(listed[key], value), key


def test_the_papers_seven_tasks_tell_the_operator_what_to_do():
    assert set(task_names("real")) > HOUSEHOLD
    for name in HOUSEHOLD:
        task = TaskSettings(**yaml.safe_load((CONF / f"task/{name}.yaml").read_text())["real"])
        assert task.frames
        assert task.success != TaskSettings.success


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"speed": 0}, "speed can't be 0"),
        ({"speed": float("nan")}, "speed can't be nan"),
        ({"speed": 500}, "up to 1.7"),
        ({"angular_speed": True}, "angular_speed can't be True"),
        ({"realtime": "no"}, "true or false"),
        ({"home": [0, 0, 0]}, "seven joint angles"),
        ({"home": [0, -45, 0, -135, 0, 90, 45]}, "in radians"),
        ({"workspace_max": [800, 500, 800]}, "in metres"),
        ({"workspace_min": [0.2, float("-inf"), 0]}, "workspace_min can't be"),
        ({"workspace_min": [0.9, 0, 0]}, "above workspace_min"),
        ({"poses": "a.yaml", "pose_function": "b.c"}, "not both"),
        ({"pose_function": "no_such_module.f"}, "can't be imported"),
        ({"camera_serial": 123}, "hand-eye calibration"),
        ({"calibration": "a.yaml", "camera_recording": "b.db3"}, "only for a simulated robot"),
        ({"joint_stiffness": [0] * 7}, "seven numbers above 0"),
        ({"adress": "robot"}, "Choose from: address"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(ConfigError, match=words):
        make({}, address="127.0.0.1", **options)


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "franky", None)
    with pytest.raises(MissingDependencyError, match=r"pip install '\.\[real\]'"):
        import_extra("franky")
