"""Tables as robots, ROS tools and motion-capture systems write them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import tapas
from tapas import TapasError, TapasWarning
from tests.demos.importers.test_commands import ahead, assert_commands
from tests.demos.samples import SAMPLES, as_text, assert_same, repeated, xyzw


@pytest.fixture
def bare(demo):
    """Without a gripper, and with one object."""
    return tapas.Demo(demo.time, demo.pose, None, {"cup": demo.frames["cup"]})


def turns(poses):
    return Rotation.from_quat(xyzw(poses)[:, 3:])


def numbered(pattern, values):
    return {pattern.format(n): column for n, column in enumerate(values.T)}


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)).replace("nan", "") + "\r\n" for row in rows)


def test_universal_robots_rtde(read, bare):
    columns = {"timestamp": 500 + bare.time} | numbered("actual_q_{}", np.ones((SAMPLES, 6)))
    for name, poses in {"target_TCP_pose": ahead(bare), "actual_TCP_pose": bare.pose}.items():
        columns |= numbered(name + "_{}", np.c_[poses[:, :3], turns(poses).as_rotvec()])
    columns |= numbered("actual_TCP_speed_{}", np.ones((SAMPLES, 6)))
    columns |= numbered("elbow_position_{}", bare.pose[:, :3] / 2)
    for options in ({}, {"columns": {"pose": "actual_TCP_pose"}}):
        found = read(as_text(columns, " "), **options)
        assert_same(found, bare, frames={})
        assert_commands(found, ahead(bare))


def ros_pose(prefix, poses, separator):
    names = [f"position.{a}" for a in "xyz"] + [f"orientation.{a}" for a in "xyzw"]
    pairs = zip(names, xyzw(poses).T, strict=True)
    return {prefix + name.replace(".", separator): values for name, values in pairs}


def test_rostopic_echo(read, bare):
    stamps = 1_700_000_000 * 10**9 + 50_000_000 * np.arange(SAMPLES)
    columns = {"%time": stamps, "field.header.seq": range(SAMPLES), "field.header.stamp": stamps}
    columns |= {"field.header.frame_id": ["world"] * SAMPLES}
    columns |= ros_pose("field.pose.pose.", bare.pose, ".")
    columns |= {f"field.twist.twist.linear.{axis}": bare.time for axis in "xyz"}
    assert_same(read(columns), bare, frames={}, tolerance=1e-6)


def test_plotjuggler_gives_each_topic_its_own_rows(read, demo):
    topics = {
        0.0: ros_pose("/ee/pose/", demo.pose, "/") | {"/ee/pose/orientation/yaw": demo.time},
        -0.003: {"/gripper/data": demo.gripper},
        0.006: ros_pose("/vrpn_client_node/cup/pose/pose/", repeated(demo.frames["cup"]), "/"),
    }
    columns = {"__time": np.add.outer(demo.time, sorted(topics)).ravel()}
    for place, offset in enumerate(sorted(topics)):
        for name, values in topics[offset].items():
            columns[name] = np.full(3 * SAMPLES, np.nan)
            columns[name][place::3] = values
    assert_same(read(columns), demo, frames={"cup": "cup"})


def test_tum_trajectories(read, bare):
    rows = lines(np.c_[bare.time, xyzw(bare.pose)], " ")
    assert_same(read("# ground truth\n# timestamp tx ty tz qx qy qz qw\n" + rows), bare, frames={})
    with pytest.warns(TapasWarning, match="TUM layout"):
        assert_same(read(rows), bare, frames={})
    first = lines(np.c_[bare.time, bare.pose], " ")
    assert_same(read(first, quaternion_order="wxyz"), bare, frames={})
    with pytest.raises(TapasError, match="quaternion_order"):
        read(first.replace(" ", ","))


def bodies(demo, values_of):
    poses = (demo.pose, repeated(demo.frames["cup"]))
    return np.hstack([values_of(1000 * p[:, :3], turns(p)) for p in poses])


def motive(demo, hand):
    values = bodies(demo, lambda place, turn: np.c_[turn.as_quat(), place, place[:, 0]])
    kinds = ["Rotation"] * 4 + ["Position"] * 3 + ["Mean Marker Error"]
    return lines(
        [
            ["Format Version", 1.23, "Rotation Type", "Quaternion", "Length Units", "Millimeters"],
            [],
            ["", "Type", *["Rigid Body"] * 16, *["Rigid Body Marker"] * 3],
            ["", "Name", *[hand] * 8, *["Cup"] * 8, *['"Cup:Marker1"'] * 3],
            ["", "ID", *[1] * 8, *[2] * 11],
            ["", "", *kinds, *kinds, *["Position"] * 3],
            ["Frame", "Time (Seconds)", *[*"XYZWXYZ", ""] * 2, *"XYZ"],
            *np.c_[range(SAMPLES), demo.time, values, values[:, 4:7]],
        ]
    )


def test_optitrack_motive(read, bare):
    assert_same(read(motive(bare, "Hand")), bare)
    with pytest.raises(TapasError, match=r'columns\.pose="rigid body 1"'):
        read(motive(bare, "Rigid Body 1"))
    assert_same(read(motive(bare, "Rigid Body 1"), columns={"pose": "Rigid Body 1"}), bare)


@pytest.mark.parametrize("kind", ["", " (Quaternion)"])
def test_vicon(read, bare, kind):
    axes = "XYZW" if kind else "XYZ"
    values = bodies(bare, lambda place, t: np.c_[t.as_quat() if kind else t.as_rotvec(), place])
    values[10] = np.nan
    blank = [""] * (len(axes) + 2)
    text = lines(
        [
            ["Objects"],
            [20],
            [
                "",
                "",
                f"Global Angle{kind} Tool:Tool",
                *blank,
                f"Global Angle{kind} Cup:Cup",
                *blank,
            ],
            ["Frame", "Sub Frame", *[*(f"R{axis}" for axis in axes), "TX", "TY", "TZ"] * 2],
            ["", "", *[*["" if kind else "rad"] * len(axes), "mm", "mm", "mm"] * 2],
            *([n + 1, 0, *row] for n, row in enumerate(values)),
            *([], ["Trajectories"], [20], ["Frame", "Sub Frame", "X", "Y", "Z"], [1, 0, 5, 5, 5]),
        ]
    )
    with pytest.warns(TapasWarning, match="row 16.*1 of 80"):
        found = read(text)
    seen = np.arange(SAMPLES) != 10
    assert_same(found, tapas.Demo(bare.time[seen], bare.pose[seen], None, bare.frames))


@pytest.mark.parametrize("is_timed", [True, False])
def test_qualisys(read, bare, is_timed):
    def values_of(place, turn):
        by_columns = turn.inv().as_matrix().reshape(-1, 9)
        angles = turn.as_euler("XYZ", degrees=True)
        return np.c_[place, angles, np.ones(SAMPLES), by_columns, np.full(SAMPLES, np.nan)]

    parts = ["Y", "Z", "Roll", "Pitch", "Yaw", "Residual", *(f"Rot[{n}]" for n in range(9)), ""]
    table = np.c_[1 + np.arange(SAMPLES), bare.time, bodies(bare, values_of)]
    rows = [["Frame", "Time", "Gripper X", *parts, "Cup X", *parts], *table]
    top = [["NO_OF_FRAMES", SAMPLES], ["FREQUENCY", 20], ["BODY_NAMES", "Gripper", "Cup"]]
    assert_same(read(lines(top + [row[0 if is_timed else 2 :] for row in rows], "\t")), bare)
