"""Commanded poses and finger widths, in each format that can hold them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tapas
from tapas import TapasWarning
from tapas.demos.gripper_state import read_gripper, switches
from tests.demos.importers import test_hdf5, test_lerobot, test_rlbench
from tests.demos.samples import (
    POSE,
    SAMPLES,
    as_text,
    assert_same,
    load,
    repeated,
    rotations,
    sample,
    table,
    wxyz,
    xyzw,
)

WIDTH = np.interp(np.arange(SAMPLES), [31, 36, 61, 66], [0.08, 0.05, 0.05, 0.08])
LEFT_OUT = "commands were left out"


def ahead(demo, rows=3):
    """The targets of an arm that trails them."""
    return demo.pose[np.minimum(np.arange(SAMPLES) + rows, SAMPLES - 1)]


def named(pattern, poses):
    return {pattern.format(part): values for part, values in zip(POSE, poses.T, strict=False)}


def assert_commands(found, expected, tolerance=1e-9):
    sign = np.sign((found.command[:, 3:] * expected[:, 3:]).sum(axis=1, keepdims=True))
    command = np.c_[found.command[:, :3], sign * found.command[:, 3:]]
    np.testing.assert_allclose(command, expected, atol=tolerance)


def one_row_later(demo, actions):
    return np.vstack([demo.pose[:1], actions[:-1]])


@pytest.mark.parametrize(
    "pattern",
    [
        "command_{}",
        "cmd.{}",
        "desired_pose_{}",
        "target_tcp_{}",
        "{}_cmd",
        "goal.{}",
        "target_{}",
    ],
)
def test_a_pose_that_leads_the_hand_is_its_command(read, demo, columns, pattern):
    found = read(columns | named(pattern, ahead(demo)))
    assert_same(found, demo)
    assert_commands(found, ahead(demo))


def test_the_hand_is_not_its_own_target(read, demo, columns):
    rest = {name: values for name, values in columns.items() if name not in POSE}
    found = read(rest | named("target_tcp_{}", ahead(demo)) | named("actual_tcp_{}", demo.pose))
    assert_same(found, demo)
    assert_commands(found, ahead(demo))


def test_a_commanded_position_takes_the_measured_orientation(read, demo, columns):
    found = read(columns | named("command_{}", ahead(demo)[:, :3]))
    assert_commands(found, np.c_[ahead(demo)[:, :3], demo.pose[:, 3:]])


def test_a_command_may_press_and_be_logged_only_at_times(read, demo, columns):
    sent = ahead(demo)
    sent[26:34, 2] -= 0.04
    logged = np.where(np.arange(SAMPLES)[:, None] % 2, np.nan, sent)
    assert_commands(read(columns | named("command_{}", logged)), np.repeat(sent[::2], 2, axis=0))


def test_a_command_that_starts_at_the_hand_may_press_most_of_the_way(read, demo, columns):
    sent = ahead(demo, 0)
    sent[:, 2] -= np.minimum(0.005 * np.arange(SAMPLES), 0.03)
    assert_commands(read(columns | named("command_{}", sent)), sent)


@pytest.mark.parametrize("kind", ["fixed", "rested at", "carried"])
def test_a_goal_stays_a_frame(read, demo, columns, kind):
    if kind == "rested at":
        demo = replace(demo, pose=demo.pose[np.minimum(4 * np.arange(SAMPLES), 26)])
    goal = demo.pose if kind == "carried" else repeated(demo.pose[-1])
    found = read(table(demo) | named("goal.{}", goal))
    assert found.command is None
    assert list(found.frames) == ["cup", "plate", "goal"]


def wrong_commands(demo):
    sent, turn = ahead(demo), Rotation.from_rotvec([0, 0, np.pi / 4])
    axes = Rotation.from_quat(xyzw(sent)[:, 3:])
    return {
        "the flange": np.c_[sent[:, :3] + axes.apply([0, 0, -0.03]), sent[:, 3:]],
        "turned axes": np.c_[sent[:, :3], wxyz(axes * turn)],
        "another origin": sent + 0.03 * np.eye(7)[0],
        "another base": np.c_[turn.apply(sent[:, :3]), wxyz(turn * axes)],
        "a goal": repeated(sent[-1]),
        "millimetres": sent * np.r_[[1000] * 3, [1] * 4],
        "no quaternion": sent * np.r_[[1] * 3, [2] * 4],
        "infinite": np.where(np.arange(SAMPLES)[:, None] == 5, np.inf, sent),
        "empty": np.nan * sent,
    }


@pytest.mark.parametrize("kind", wrong_commands(sample()))
def test_a_command_that_the_hand_does_not_follow_is_left_out(read, demo, columns, kind):
    columns |= named("command_{}", wrong_commands(demo)[kind])
    with pytest.warns(TapasWarning, match=rf"{LEFT_OUT}.*take\.csv.*columns\.command=none"):
        found = read(columns)
    assert found.command is None
    assert_same(found, demo)
    assert read(columns, columns={"command": "none"}).command is None


def test_commands_are_in_all_demos_or_in_none(tmp_path, demo, columns):
    (tmp_path / "a.csv").write_text(as_text(columns | named("cmd.{}", ahead(demo))))
    (tmp_path / "b.csv").write_text(as_text(columns))
    with pytest.warns(TapasWarning, match=r"b\.csv has none"):
        assert [found.command for found in load(tmp_path)] == [None, None]


def test_options_name_the_command_and_the_width(read, demo, columns):
    turn = Rotation.from_quat(xyzw(ahead(demo))[:, 3:]).as_rotvec()
    extra = dict(zip("ABCDEF", np.c_[ahead(demo)[:, :3], turn].T, strict=True))
    sources = {"command": list(extra), "width": "gap [mm]"}
    found = read(columns | extra | {"gap [mm]": 1000 * WIDTH}, columns=sources, rotation="rotvec")
    assert_same(found, demo)
    assert_commands(found, ahead(demo))
    np.testing.assert_allclose(found.width, WIDTH)
    assert tapas.describe_demos([found]).splitlines()[3:5] == [
        f"Commanded poses: up to {1000 * lead(demo):.0f} mm from the hand (every demo)",
        "Finger widths: 50 to 80 mm (every demo)",
    ]


def lead(demo):
    return np.linalg.norm((ahead(demo) - demo.pose)[:, :3], axis=1).max()


def test_beside_a_width_a_trigger_is_kept_as_it_is(read, columns):
    trigger = np.interp(np.arange(SAMPLES), [29, 35, 59, 65], [1, 0.2, 0.2, 1])
    found = read(columns | {"gripper": trigger, "gripper_width": WIDTH})
    np.testing.assert_allclose([found.gripper, found.width], [trigger, WIDTH])
    assert switches(read_gripper([found])[0].closed).tolist() == [30, 60]
    assert read(columns | {"gripper_width": WIDTH}, columns={"width": "none"}).width is None


def test_beside_a_width_a_steady_command_is_kept_too(read, columns):
    command = np.r_[1, np.full(SAMPLES - 1, 0.3)]
    found = read(columns | {"gripper": command, "gripper_width": WIDTH})
    np.testing.assert_allclose(found.gripper, command)


@pytest.mark.parametrize("copy", [{}, {"gripper": WIDTH / 0.08}])
def test_a_width_with_no_command_gives_one(read, columns, copy):
    del columns["gripper"]
    found = read(columns | {"gripper_width": WIDTH} | copy)
    np.testing.assert_array_equal(found.gripper, np.repeat([1, 0, 1], [32, 30, 18]))
    np.testing.assert_allclose(found.width, WIDTH)


def test_a_width_in_an_unknown_unit_is_not_taken_for_metres(read, columns):
    columns["gripper_width"] = 1000 * WIDTH
    assert read(columns).width is None
    with pytest.warns(TapasWarning, match="gripper_width is not the distance"):
        assert read(columns, columns={"width": "gripper_width"}).width is None


OSC = {"type": "OSC_POSE", "input_min": -1, "input_max": 1}
OSC |= {"output_min": [-0.1] * 3 + [-0.5] * 3, "output_max": [0.1] * 3 + [0.5] * 3}
COMPOSITE = {"type": "BASIC", "body_parts": {"right": OSC}}


def robomimic(tmp_path, demo, arm_actions, controller):
    settings, arrays = test_hdf5.robosuite(), test_hdf5.robosuite_arrays(demo)
    settings["env_kwargs"]["controller_configs"] = controller
    arrays["actions"][:, :6] = arm_actions
    (found,) = load(test_hdf5.write(tmp_path / "demos.hdf5", settings, arrays))
    assert_same(found, demo, frames={"cube": "cup"})
    return found


def deltas(demo):
    turn = Rotation.from_quat(xyzw(ahead(demo, 2))[:, 3:]) * rotations(demo).inv()
    return np.c_[(ahead(demo, 2) - demo.pose)[:, :3] / 0.1, turn.as_rotvec() / 0.5]


@pytest.mark.parametrize("controller", [OSC, COMPOSITE])
def test_robosuites_deltas_are_scaled_and_start_from_the_hand(tmp_path, demo, controller):
    found = robomimic(tmp_path, demo, deltas(demo), controller)
    assert_commands(found, one_row_later(demo, ahead(demo, 2)))
    np.testing.assert_allclose(found.width, np.where(demo.gripper, 0.08, 0.042))


@pytest.mark.parametrize(("controller", "rows"), [(OSC, [11, 11]), (COMPOSITE, [10, 11])])
def test_without_a_turn_old_robosuite_keeps_its_target(tmp_path, demo, controller, rows):
    actions = deltas(demo)
    actions[10:12, 3:] = 0
    found = robomimic(tmp_path, demo, actions, controller)
    np.testing.assert_allclose(found.command[11:13, 3:], demo.pose[rows, 3:], atol=1e-9)


@pytest.mark.parametrize("controller", [None, OSC | {"control_delta": False}, OSC])
def test_absolute_actions_are_turned_from_the_grip_site_to_the_hand(tmp_path, demo, controller):
    site = Rotation.from_quat(xyzw(ahead(demo))[:, 3:]) * Rotation.from_rotvec([0, 0, -np.pi / 2])
    found = robomimic(tmp_path, demo, np.c_[ahead(demo)[:, :3], site.as_rotvec()], controller)
    assert_commands(found, one_row_later(demo, ahead(demo)))


@pytest.mark.parametrize(
    "controller", [None, {"type": "OSC_POSE"}, OSC | {"type": "JOINT_VELOCITY"}, "OSC"]
)
def test_deltas_of_an_unknown_scale_are_no_commands(tmp_path, demo, controller):
    assert robomimic(tmp_path, demo, deltas(demo), controller).command is None


def test_deltas_along_a_turned_base_are_left_out(tmp_path, demo):
    actions = deltas(demo)
    actions[:, :3] = Rotation.from_rotvec([0, 0, np.pi / 4]).apply(actions[:, :3])
    with pytest.warns(TapasWarning, match=rf"{LEFT_OUT}.*demo_0.*another frame"):
        assert robomimic(tmp_path, demo, actions, COMPOSITE).command is None


def test_the_sawyers_finger_joints_are_no_width(tmp_path, demo):
    settings = test_hdf5.robosuite()
    settings["env_kwargs"]["robots"] = ["Sawyer"]
    (found,) = load(
        test_hdf5.write(tmp_path / "d.hdf5", settings, test_hdf5.robosuite_arrays(demo))
    )
    assert found.width is None
    np.testing.assert_array_equal(found.gripper, demo.gripper)


def test_isaac_labs_absolute_actions_are_commands(tmp_path, demo):
    arrays = test_hdf5.isaac_arrays(demo, np.asarray, np.asarray)
    arrays["actions"] = np.c_[ahead(demo), 2 * demo.gripper - 1]
    settings = {"env_name": "Isaac-Stack-Cube-Franka-IK-Abs-v0", "type": 2}
    (found,) = load(test_hdf5.write(tmp_path / "demos.hdf5", settings, arrays))
    assert_commands(found, one_row_later(demo, ahead(demo)), 1e-6)


def lerobot(root, action):
    features = test_lerobot.PLAIN | {"action": ([f"ee.{part}" for part in POSE], action)}
    return load(test_lerobot.write(root, "v3.0", features))


def test_lerobots_action_is_the_command_if_it_is_absolute(tmp_path):
    for found, demo in zip(lerobot(tmp_path / "a", ahead), test_lerobot.DEMOS, strict=True):
        assert_commands(found, one_row_later(demo, ahead(demo)), 1e-6)
    steps = lerobot(tmp_path / "b", lambda demo: ahead(demo) - demo.pose + np.eye(7)[3])
    assert steps[0].command is None
    with pytest.warns(TapasWarning, match=LEFT_OUT):
        assert lerobot(tmp_path / "c", lambda d: ahead(d) + 0.1 * np.eye(7)[2])[0].command is None


def test_rlbenchs_fingers_give_the_width_and_a_partial_closing_is_closed(tmp_path, demo):
    partial = replace(demo, gripper=0.6 + 0.4 * demo.gripper)
    content = test_rlbench.pickled(partial, demo.frames["plate"], measured=1.0, width=WIDTH)
    test_rlbench.store(tmp_path, content)
    (found,) = load(tmp_path)
    np.testing.assert_allclose([found.gripper, found.width], [demo.gripper, WIDTH])
