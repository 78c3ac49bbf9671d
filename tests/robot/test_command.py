"""`tapas plan robot=...`, beginning with the tutorial of docs/arms.md as it is written."""

import contextlib
import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import tapas
from tapas.demos.scene import load_obstacles
from tapas.experiments.cli import main
from tests.robot import arms

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs/arms.md").read_text().split("\n## ")[1]
SCENE = ROOT / "examples/own_arm/scene.yaml"
PLAN = ["plan", "model=ur5_cup", "scene=s.yaml", "out=other.csv"]
UR5 = ["robot=examples/own_arm/ur5.urdf", "tool=[0,0,0.15]"]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TUTORIAL, re.S)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    (folder / "examples").symlink_to(ROOT / "examples")
    with contextlib.chdir(folder), pytest.MonkeyPatch.context() as patch:
        patch.setenv("WANDB_MODE", "disabled")
        for line in "".join(blocks("sh")).replace("\\\n", "").splitlines():
            program, *arguments = shlex.split(line)
            if program == "tapas":
                assert main(arguments) == 0
            elif program == "python":
                patch.setattr(sys, "argv", arguments)
                runpy.run_path(arguments[0], run_name="__main__")
        yield folder


def test_the_tutorial_ends_with_a_trajectory_over_the_carton(folder):
    assert blocks("yaml") == [SCENE.read_text()]
    message, scene = (yaml.safe_load(f.read_text()) for f in (folder / "move.yaml", SCENE))
    names, points = message["joint_names"], message["points"]
    joints, velocities = (np.array([p[key] for p in points]) for key in ("positions", "velocities"))
    time = [p["time_from_start"]["sec"] + p["time_from_start"]["nanosec"] / 1e9 for p in points]
    table = np.loadtxt(folder / "move.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, [0, *range(9, 21)]], np.c_[time, joints, velocities])
    np.testing.assert_allclose(np.diff(time), 1 / 125)
    np.testing.assert_allclose(np.gradient(joints, time, axis=0), velocities, atol=0.015)
    np.testing.assert_allclose(joints[0], scene["joints"])
    assert not velocities[[0, -1]].any()
    assert np.abs(np.diff(velocities, axis=0)).max() * 125 < 3.001

    tool = tapas.geometry.pose.compose(arms.tip_poses("ur5", names, joints), arms.TOOL)[:, :3]
    goals = [scene["frames"]["cup"], np.add(scene["frames"]["plate"], [0, 0, 0.04])]
    np.testing.assert_allclose(tool[table[:, 8] < 0.5][[0, -1]], goals, atol=0.002)
    assert tapas.Box([0.55, 0, 0.11], [0.2, 0.06, 0.22]).distance(tool).min() > 0.04


def test_the_tutorials_python_finds_the_same_path(folder):
    names = {}
    exec(*blocks("python"), names)
    table = np.loadtxt(folder / "move.csv", delimiter=",", skiprows=1)
    assert names["path"].time[-1] == pytest.approx(table[-1, 0], abs=0.1)
    np.testing.assert_allclose(names["path"].joints[-1], table[-1, 9:15], atol=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "keys", "cause"),
    [
        ("joints: [", "start: [0.4, 0, 0.4, 0, 1, 0, 0]\njoints: [", [], "add robot="),
        ("", "", ["tip=tool0"], "tip needs robot="),
        ("", "", [*UR5, "rate=5"], "from 20 to 1000 Hz"),
        ("", "", UR5[:1], "the robot has no tool. Add 'tool=[0,0,0.15]'"),
        ("", "", [*UR5, "demos.base=[0,0,0.1]"], "Add 'base=[0,0,0.1]'"),
        ("", "", [*UR5, "limits={shoulder_pan_joint:[-0.5,0]}"], "shoulder_pan_joint is at its"),
        ("", "", [*UR5, "out=s.csv"], "s.yaml exists and is not an earlier plan"),
        ("-0.3172, ", "", UR5, "s.yaml: joints has shape (5,)"),
        ("0.55, 0.0, 0.11", "0.48, 0.28, 0.11", UR5, "would hit the carton"),
        ("size:", "sizes:", UR5, "obstacle 1 can't be"),
        ("0.06, 0.22]", "0, 0.22]", UR5, "obstacle 1: A box's size can't be"),
        ("{table: 0.0}", "{sphere: [1, 1, 1]}", UR5, "obstacle 0 has no radius"),
        ("{table: 0.0}", "{points: s.yaml}", UR5, "as a .npy file"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_written(folder, capsys, old, new, keys, cause):
    (folder / "s.yaml").write_text(SCENE.read_text().replace(old, new))
    assert main([*PLAN, *keys]) == 1
    assert cause in capsys.readouterr().err
    assert not [*folder.glob("other.*"), *folder.glob("s.csv")]


def test_obstacles_are_read_in_the_scenes_unit(tmp_path):
    np.save(tmp_path / "cloud.npy", [[0, 0, 300]])
    listed = [
        {"sphere": [0, 0, 500], "radius": 100, "role": "touch"},
        {"box": [0, 0, 500], "size": [10, 10, 600]},
        {"table": -50},
        {"points": "cloud.npy", "radius": 50},
    ]
    (tmp_path / "s.yaml").write_text(yaml.safe_dump({"obstacles": listed}))
    read = load_obstacles(tmp_path / "s.yaml", tapas.ImportOptions(length_unit="mm"))
    assert [o.distance(np.zeros(3)) for o in read] == pytest.approx([0.4, 0.2, 0.05, 0.25])
    assert read[0].role == "touch"
