"""ROS 1 bags, and ROS 2 bags in MCAP and SQLite."""

import sqlite3
import sys
import warnings
from contextlib import closing

import numpy as np
import pytest

import tapas
from tapas import TapasError, TapasWarning
from tapas.geometry import pose
from tests.demos.arm_takes import GRASP, JOINTS, RELEASE, UR5, joints_at, opening_at, take
from tests.demos.importers.bags import START, Bag, ticks, ur5_bag
from tests.demos.importers.test_hdf5 import matrices
from tests.demos.importers.test_signals import advice
from tests.demos.samples import POSE, as_text, assert_same, load

TAKE = take(rate=10)
TIME, CLOSED = TAKE.time, 1 - TAKE.gripper
TURNED = np.array([0.2, -0.1, 0.5, 0.5, 0.5, -0.5, 0.5])


@pytest.fixture
def bag():
    """With the hand alone."""
    bag = Bag()
    bag.poses("/ee_pose", TIME, TAKE.pose)
    return bag


@pytest.fixture
def read(tmp_path_factory):
    return lambda bag, **options: load(
        bag.write(tmp_path_factory.mktemp("bag") / "take"), **options
    )[0]


def key_poses(path):
    return path.pose[np.flatnonzero(np.diff(path.gripper > 0.5)) + 1, :3]


def test_five_bags_of_a_ur5_give_the_key_poses_of_the_same_takes_in_csv(tmp_path):
    (tmp_path / "csv").mkdir()
    for seed, kind in enumerate(["bag", "mcap", "db3", "bag", "mcap"]):
        ur5_bag(kind, seed).write(tmp_path / f"take_{seed}")
        demo = take(seed)
        table = np.c_[
            demo.time, demo.pose, demo.gripper, np.tile(np.ravel([*demo.frames.values()]), (101, 1))
        ]
        names = ["time", *POSE, "gripper", *(f"{n}.{p}" for n in demo.frames for p in POSE)]
        (tmp_path / f"csv/{seed}.csv").write_text(as_text(dict(zip(names, table.T, strict=True))))
    bags, tables = load(tmp_path), load(tmp_path / "csv")
    for found, expected in zip(bags, tables, strict=True):
        np.testing.assert_allclose(key_poses(found), key_poses(expected), atol=1e-6)
        assert list(found.frames) == ["cup", "plate"]
    scene = take(7)
    with warnings.catch_warnings(action="ignore"):
        plans = [tapas.fit(demos).plan(scene.pose[0], scene.frames) for demos in (bags, tables)]
    assert len(key_poses(plans[0])) == 2
    assert np.linalg.norm(key_poses(plans[0]) - key_poses(plans[1]), axis=1).max() < 1e-3


def test_tip_chooses_a_frame(read):
    bag = ur5_bag("db3", 0, rate=10)
    np.testing.assert_allclose(read(bag).pose[:, :3], TAKE.pose[:, :3], atol=1e-9)
    wrist = read(bag, tip="wrist_3_link").pose
    np.testing.assert_allclose(pose.distance(wrist, TAKE.pose)[0], 0.0823)
    with pytest.raises(TapasError, match=r"no frame 'tcp'.*tool0"):
        read(bag, tip="tcp")


def test_joint_states_need_a_urdf_whose_root_the_tree_places(read):
    bag = Bag("bag")
    bag.joints("/joint_states", TIME, sorted(JOINTS), joints_at(TIME)[:, np.argsort(JOINTS)])
    bag.joints("/joint_states", TIME - 0.01, ["finger_joint"], 0.7 * CLOSED[:, None])
    bag.poses("/cup", TIME[::5], TAKE.frames["cup"], frame="base_link")
    with pytest.raises(TapasError, match=r"sensor_msgs/JointState.*demos\.urdf"):
        read(bag)
    found = read(bag, **UR5)
    assert_same(found, tapas.Demo(TIME, TAKE.pose, found.gripper, {"cup": TAKE.frames["cup"]}))
    np.testing.assert_array_equal(found.gripper > 0.5, TAKE.gripper)
    bag.tf(0, [("room", "base_link", TURNED)], "/tf_static")
    moved = read(bag, **UR5)
    np.testing.assert_allclose(moved.pose[:, :3], pose.compose(TURNED, TAKE.pose)[:, :3])
    np.testing.assert_allclose(
        moved.frames_at(0)["cup"][:3], pose.compose(TURNED, TAKE.frames["cup"])[:3]
    )


@pytest.mark.parametrize("kind", ["odometry", "transform"])
def test_the_only_pose_that_moves_is_the_hand(read, kind):
    bag = Bag("bag")
    still = bag.make("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
    twist = bag.make(
        "geometry_msgs/TwistWithCovariance",
        bag.make("geometry_msgs/Twist", still, still),
        np.zeros(36),
    )
    for time, row in zip(TIME, TAKE.pose, strict=True):
        header = bag.header(time, "world")
        placed = bag.make(
            "geometry_msgs/PoseWithCovariance", bag.geometry("Pose", row), np.zeros(36)
        )
        messages = {
            "odometry": bag.make("nav_msgs/Odometry", header, "", placed, twist),
            "transform": bag.edge(time, "world", "wand", row),
        }
        bag.add("/lab/state", time, messages[kind])
    bag.poses("/cup", TIME[::5], TAKE.frames["cup"])
    assert_same(read(bag), tapas.Demo(TIME, TAKE.pose, None, TAKE.frames), frames={"cup": "cup"})


def test_beside_an_arms_joints_a_moving_object_is_not_taken_for_the_hand(read):
    bag = Bag()
    bag.joints("/joint_states", TIME, JOINTS, joints_at(TIME))
    bag.poses("/cup", TIME, TAKE.pose)
    with pytest.raises(TapasError, match=r"/cup \(geometry_msgs/PoseStamped\).*demos\.urdf"):
        read(bag)


def test_a_frankas_state_is_in_its_first_link(read):
    bag = Bag("bag")
    bag.tf(0, [("world", "panda_link0", TURNED)], "/tf_static")
    for time, matrix in zip(TIME, matrices(TAKE.pose), strict=True):
        state = bag.make("franka_msgs/FrankaState", bag.header(time), matrix.ravel("F"))
        bag.add("/franka_state_controller/franka_states", time, state)
    assert_same(read(bag), tapas.Demo(TIME, pose.compose(TURNED, TAKE.pose)))


def test_several_candidates_are_listed_and_a_topic_is_a_source(read):
    bag = Bag()
    bag.poses("/arm_a/pose", TIME, TAKE.pose)
    bag.poses("/arm_b/pose", TIME, TAKE.pose[::-1])
    with pytest.raises(TapasError, match="/arm_a/pose, /arm_b/pose") as refusal:
        read(bag)
    np.testing.assert_allclose(read(bag, **advice(refusal.value)).pose, TAKE.pose)


GRIPPERS = {
    "bool": lambda bag: bag.numbers("/gripper_closed", "std_msgs/Bool", TIME, CLOSED > 0),
    "events": lambda bag: bag.numbers(
        "/gripper/command", "control_msgs/GripperCommand", [GRASP, RELEASE], [0.0, 0.08], [9.0] * 2
    ),
    "franka": lambda bag: bag.joints(
        "/franka_gripper/joint_states",
        TIME,
        ["panda_finger_joint1", "panda_finger_joint2"],
        np.outer(0.04 - 0.02 * CLOSED, [1, 1]),
    ),
    "robotiq": lambda bag: bag.numbers(
        "/Robotiq2FGripperRobotInput",
        "robotiq_2f_gripper_control/Robotiq2FGripper_robot_input",
        TIME,
        [1] * len(TIME),
        (3 + 150 * CLOSED).astype(int).tolist(),
    ),
}


@pytest.mark.parametrize("kind", GRIPPERS)
def test_the_usual_grippers_need_no_option(read, bag, kind):
    bag.numbers("/gripper/force", "std_msgs/Float64", TIME, 40 * CLOSED)
    GRIPPERS[kind](bag)
    found = read(bag)
    np.testing.assert_array_equal(found.gripper, TAKE.gripper)
    assert (found.width is not None) == (kind == "franka")


def test_any_topic_may_be_named_as_the_gripper(read, bag):
    bag.numbers("/io/pin_3", "std_msgs/Float64", TIME, TAKE.gripper)
    np.testing.assert_array_equal(read(bag, columns={"gripper": "/io/pin_3"}).gripper, TAKE.gripper)


@pytest.mark.parametrize("offset", [0.0, 100.0 - START], ids=["one clock", "a clock from boot"])
def test_each_topic_goes_by_its_own_stamps(read, offset):
    bag, fine = Bag(), take(rate=30)
    bag.poses("/ee_pose", TIME, TAKE.pose, offset=offset)
    carried = fine.pose[::-1][::4]
    bag.poses("/cup", fine.time[::4], carried, latency=0.3, offset=offset)
    bag.numbers("/gripper", "std_msgs/Float64", ticks(7), opening_at(ticks(7)))
    found = read(bag)
    np.testing.assert_allclose(found.frames["cup"][:49:4, :3], carried[:37:3, :3], atol=1e-6)
    assert found.time[found.gripper.argmin()] == pytest.approx(GRASP, abs=0.15)


def test_what_a_wrist_camera_sees_is_placed_in_the_world_when_it_was_seen(read):
    bag = Bag()
    bag.tf(0, [("tcp", "camera", TURNED), ("tcp", "stylus", TURNED)], "/tf_static")
    for n, (time, hand) in enumerate(zip(TIME, TAKE.pose, strict=True)):
        seen = ("camera", "cup", pose.relative(pose.compose(hand, TURNED), TAKE.frames["cup"]))
        bag.tf(time, [("base", "tcp", hand), *[seen] * (n in (3, 9))])
    found = read(bag)
    assert_same(found, tapas.Demo(TIME, TAKE.pose, None, TAKE.frames), frames={"cup": "cup"})
    assert found.left_out == ("camera", "stylus")


def test_a_lost_object_stays_where_it_was_seen(read, bag):
    track = np.tile(TAKE.frames["cup"], (len(TIME), 1))
    track[:5], track[20:30], track[30:, 0] = np.nan, np.eye(7)[3], 0.7
    bag.poses("/cup", TIME, track)
    np.testing.assert_allclose(read(bag).frames["cup"][:, 0], np.where(TIME < 3, track[9, 0], 0.7))


def test_an_object_in_an_unconnected_frame_is_left_out_until_it_is_named(read, bag):
    bag.poses("/cup/pose", TIME, TAKE.frames["cup"], frame="camera")
    with pytest.warns(TapasWarning, match="in camera, and no transform leads to world") as caught:
        assert read(bag).frames == {}
    with pytest.warns(TapasWarning, match="read as it is"):
        assert list(read(bag, **advice(caught[0].message)).frames) == ["cup"]


def test_a_controllers_set_point_is_the_command(read, bag):
    ahead = np.vstack([TAKE.pose[1:], TAKE.pose[-1:]])
    bag.poses("/impedance_controller/equilibrium_pose", TIME, ahead)
    found = read(bag)
    assert found.frames == {}
    np.testing.assert_allclose(found.command, ahead, atol=1e-9)


@pytest.mark.parametrize("source", ["/tracked", "/objects/0"])
def test_a_pose_in_another_type_is_listed_and_read_if_named(read, bag, source):
    cup = bag.geometry("Pose", TAKE.frames["cup"])
    bag.add("/tracked", 0, bag.make("lab_msgs/Tracked", bag.header(0, "world"), cup))
    bag.add("/objects", 0, bag.make("geometry_msgs/PoseArray", bag.header(0, "world"), [cup]))
    assert set(read(bag).left_out) == {"/tracked", "/objects/0"}
    found = read(bag, frames={"cup": source})
    assert_same(found, tapas.Demo(TIME, TAKE.pose, None, TAKE.frames), frames={"cup": "cup"})


def test_a_gripper_that_cannot_be_read_is_not_dropped_in_silence(read, bag):
    bag.numbers("/gripper/state", "std_msgs/String", [GRASP], ["closed"])
    bag.numbers("/tool", "lab_msgs/GripperState", [GRASP], [np.ones(6, "f4")])
    with pytest.warns(TapasWarning, match=r"always open.*/gripper/state \(std_msgs/String\)"):
        read(bag)


def test_a_bag_without_definitions_has_its_gripper_and_names_what_it_lacks(tmp_path):
    bag = Bag("db3")
    bag.poses("/ee_pose", TIME, TAKE.pose)
    GRIPPERS["events"](bag)
    cup = bag.geometry("Pose", TAKE.frames["cup"])
    bag.add("/cup", 0, bag.make("lab_msgs/Tracked", bag.header(0, "world"), cup))
    (file,) = bag.write(tmp_path / "take").glob("*.db3")
    with closing(sqlite3.connect(file)) as database:  # As ROS 2 Humble has it.
        database.executescript("drop table message_definitions; update schema set schema_version=3")
    np.testing.assert_array_equal(load(file)[0].gripper, TAKE.gripper)
    with pytest.raises(TapasError, match="lacks the definition of lab_msgs/Tracked"):
        load(file, frames={"cup": "/cup"})


def test_the_parts_of_a_split_bag_and_an_unfinished_one_are_pointed_out(tmp_path):
    for name, rows in {"a": slice(25), "b": slice(25, None), "killed": slice(None)}.items():
        bag = Bag()
        bag.poses("/ee_pose", TIME[rows], TAKE.pose[rows])
        bag.write(tmp_path / name)
    (tmp_path / "killed/metadata.yaml").unlink()
    with pytest.warns(TapasWarning) as caught:
        assert len(load(tmp_path)) == 2
    killed, split = (str(warning.message) for warning in caught)
    assert killed.startswith("killed: left out")
    assert split.startswith("b starts as the bag before it ends")
    assert len(load(tmp_path / "a/metadata.yaml")[0].time) == 25


def test_a_damaged_image_leaves_the_demo_whole(tmp_path, bag):
    pixels = np.full(300, 7, np.uint8)
    image = bag.make("sensor_msgs/Image", bag.header(0), 10, 10, "rgb8", 0, 30, pixels)
    bag.add("/gripper_camera/image_raw", 0, image)
    (file,) = bag.write(tmp_path / "take").glob("*.mcap")
    size = (300).to_bytes(4, "little")
    assert size + pixels.tobytes() in file.read_bytes()
    file.write_bytes(file.read_bytes().replace(size + pixels.tobytes(), b"\xff" * 304))
    (found,) = load(file)
    np.testing.assert_allclose(found.pose, TAKE.pose)
    assert "image_raw is damaged" in found.unread_images["gripper_camera"]


@pytest.mark.parametrize("kind", ["bag", "mcap", "db3"])
def test_a_bag_is_known_by_its_content_and_a_truncated_one_is_reported(tmp_path, kind):
    bag = Bag(kind)
    bag.poses("/ee_pose", TIME, TAKE.pose)
    bag.write(tmp_path / "take")
    content = next(tmp_path.rglob(f"*.{kind}")).read_bytes()
    (tmp_path / "whole").write_bytes(content)
    (tmp_path / "cut").write_bytes(content[: len(content) // 2])
    np.testing.assert_allclose(load(tmp_path / "whole")[0].pose, TAKE.pose)
    with pytest.raises(TapasError, match="cut is truncated"):
        load(tmp_path / "cut")


def test_without_the_extra_the_message_says_how_to_install_it(read, bag, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.highlevel", None)
    with pytest.raises(TapasError, match=r"pip install '\.\[ros\]'"):
        read(bag)
