"""Joint angles give the demo that their poses would, in every format."""

from dataclasses import replace

import numpy as np
import pytest

from tapas import TapasError, TapasWarning
from tapas.geometry import pose
from tests.demos.arm_takes import JOINTS, UR5, joints_at, take
from tests.demos.importers import test_hdf5, test_lerobot, test_rlbench
from tests.demos.importers.test_signals import advice
from tests.demos.samples import POSE, SAMPLES, assert_same, load, repeated, sample
from tests.robot import arms

TAKE = take()
ANGLES = joints_at(TAKE.time)
SHUFFLED = [2, 1, 0, 3, 4, 5]
SO101 = ["shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll"]


def table(names, angles=ANGLES):
    columns = {"time": TAKE.time, "gripper": TAKE.gripper}
    for name, frame in TAKE.frames.items():
        columns |= {f"{name}.{p}": v + 0 * TAKE.time for p, v in zip(POSE, frame, strict=True)}
    return columns | {names[n]: angles[:, n] for n in SHUFFLED}


@pytest.mark.parametrize(
    "names",
    [
        JOINTS,
        [name.removesuffix("_joint") for name in JOINTS],
        [f"/joint_states/ur5e_{name}/position" for name in JOINTS],
        [f"actual_q_{n}" for n in range(6)],
        [f"J{n + 1}" for n in range(6)],
    ],
    ids=lambda names: names[0],
)
def test_joints_are_matched_by_name_or_number(read, names):
    speeds = {f"{name}_velocity": TAKE.time for name in names}
    assert_same(read(speeds | table(names), **UR5), TAKE)


def test_rostopic_echo_names_the_joints_in_its_cells(read):
    columns = table([f"field.position{SHUFFLED.index(n)}" for n in range(6)])
    columns |= {f"field.name{k}": [JOINTS[n]] * len(ANGLES) for k, n in enumerate(SHUFFLED)}
    assert_same(read(columns, **UR5), TAKE)


def test_degrees_are_evident(read):
    assert_same(read(table(JOINTS, np.degrees(ANGLES)), **UR5), TAKE)


def test_the_joints_targets_are_the_command(read):
    ahead = joints_at(TAKE.time + 0.1)
    targets = {f"target_q_{n}": ahead[:, n] for n in range(6)}
    found = read(targets | table([f"actual_q_{n}" for n in range(6)]), **UR5)
    assert_same(found, TAKE)
    np.testing.assert_allclose(found.command[:, :3], arms.tip_poses("ur5", JOINTS, ahead)[:, :3])


def test_a_base_and_a_tool_move_the_hand(read):
    base, tool = [1, 0, 0, 0, 0, 0, 1], [0, 0, 0.1]
    found = read(table(JOINTS), **UR5, base=base, tool=tool)
    expected = pose.compose(np.array(base), pose.compose(TAKE.pose, np.r_[tool, 1, 0, 0, 0]))
    np.testing.assert_allclose(found.pose[:, :3], expected[:, :3], atol=1e-9)


def test_a_recorded_pose_shows_that_the_objects_are_in_another_frame(read):
    turned = {axis: TAKE.pose[:, n] * [-1, -1, 1][n] for n, axis in enumerate("xyz")}
    with pytest.warns(TapasWarning, match=r"another frame.*demos\.base"):
        read(table(JOINTS) | turned, **UR5)


def test_what_is_missing_is_named(read):
    with pytest.raises(TapasError, match=r"For joint angles.*demos\.urdf"):
        read(table(JOINTS))
    with pytest.raises(TapasError, match=r"take\.csv lacks the URDF's joints elbow_joint\."):
        read(table([name.replace("elbow", "knee") for name in JOINTS]), **UR5)
    with pytest.raises(TapasError, match=r"row 2.*elbow_joint at 4\.50, outside"):
        read(table(JOINTS, ANGLES + 3 * np.eye(6)[2]), **UR5)


def test_names_that_count_from_zero_are_not_shifted_onto_the_urdfs(read):
    names, angles = [f"joint{n + 1}" for n in range(7)], np.abs(np.c_[ANGLES, ANGLES[:, 0]]) / 2
    columns = {"time": TAKE.time, "joint_7": TAKE.gripper}
    columns |= {f"joint_{n}": angles[:, n] for n in range(7)}
    xarm = {"urdf": str(arms.urdf("xarm7")), "tip": "link_eef"}
    with pytest.raises(TapasError, match="which values are the URDF's 7 joints") as refusal:
        read(columns, **xarm)
    found = read(columns, **xarm, **advice(refusal.value))
    np.testing.assert_allclose(found.pose[:, :3], arms.tip_poses("xarm7", names, angles)[:, :3])


def test_arrays_go_by_their_list_of_names_or_else_by_their_order(tmp_path):
    rest = {"time": TAKE.time, "gripper": TAKE.gripper, **TAKE.frames}
    names = [JOINTS[n] for n in SHUFFLED]
    np.savez(tmp_path / "a.npz", qpos=ANGLES[:, SHUFFLED], joint_names=names, **rest)
    np.savez(tmp_path / "b.npz", joint_positions=ANGLES.T, **rest)
    for found in load(tmp_path, **UR5, quaternion_order="wxyz"):
        assert_same(found, TAKE)


def test_an_array_with_the_fingers_in_it_is_asked_about(tmp_path):
    arrays = {"obs/joint_pos": np.c_[ANGLES, TAKE.gripper], "obs/gripper": TAKE.gripper}
    path = test_hdf5.write(tmp_path / "demos.hdf5", None, arrays)
    with pytest.raises(TapasError, match="obs/joint_pos:0:6") as refusal:
        load(path, **UR5, rate=20)
    assert_same(load(path, **UR5, rate=20, **advice(refusal.value))[0], TAKE, frames={})


def test_maniskills_states_stand_on_their_base(tmp_path, demo):
    angles = np.linspace([0, 0.4, 0, -2, 0, 2.3, 0.8], [0.4, 0.6, 0, -1.8, 0, 2.4, 0.3], SAMPLES)
    arrays = {k: v for k, v in test_hdf5.maniskill_arrays(demo).items() if "obs" not in k}
    arrays["env_states/articulations/panda"][:, [0, *range(13, 20)]] = np.c_[
        repeated(-0.615), angles
    ]
    path = test_hdf5.write_maniskill(tmp_path / "trajectory.h5", arrays)
    (found,) = load(path, urdf=str(arms.urdf("panda")), tip="panda_hand_tcp")
    poses = arms.tip_poses("panda", [f"panda_joint{n + 1}" for n in range(7)], angles)
    assert_same(found, replace(demo, pose=poses - 0.615 * np.eye(7)[0]), frames={"cube": "cup"})


def test_rlbenchs_joints_are_read_on_request(tmp_path, demo):
    demo = replace(demo, pose=TAKE.pose[:SAMPLES])
    content = test_rlbench.pickled(demo, demo.frames["plate"], joints=ANGLES)
    test_rlbench.store(tmp_path, content)
    assert_same(load(tmp_path, **UR5)[0], demo, frames={"object_0": "plate"})


@pytest.mark.parametrize(("unit", "reach"), [("normalised", 0.9), ("deg", 1.0), (None, 1.8)])
def test_lerobots_motor_values_are_asked_about_unless_they_exceed_100(tmp_path, unit, reach):
    robot = arms.shared("so101")
    angles = np.linspace([0.1, -0.5, 0.4, 0.8, 0], [0.5, 0.3, -0.2, 0.6, reach], SAMPLES)
    share = (angles - robot.lower) / (robot.upper - robot.lower)
    values = 200 * share - 100 if unit == "normalised" else np.degrees(angles)
    state = [f"{n}.pos" for n in (*SO101, "gripper")], lambda d: np.c_[values, 5 + 40 * d.gripper]
    test_lerobot.write(tmp_path, "v3.0", {"observation.state": state, "action": state})
    so101 = {"urdf": str(arms.urdf("so101")), "tip": "gripper_frame_link"}
    if unit:
        with pytest.raises(TapasError, match=r"angle_unit=deg.*angle_unit=normalised"):
            load(tmp_path, **so101)
    found = load(tmp_path, **so101, angle_unit=unit)[0]
    expected = replace(sample(), pose=arms.tip_poses("so101", SO101, angles))
    assert_same(found, expected, frames={}, tolerance=1e-6)
    assert found.command is not None
