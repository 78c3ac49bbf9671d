"""Writing ROS bags."""

from functools import cache

import numpy as np
import pytest

from tests.demos.arm_takes import DURATION, JOINTS, UR5, joints_at, opening_at, take
from tests.robot.arms import configuration, pin

pytest.importorskip("rosbags")
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

START = 1_700_000_000
OTHER_TYPES = {
    "tf2_msgs/msg/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "control_msgs/msg/GripperCommand": "float64 position\nfloat64 max_effort",
    "lab_msgs/msg/Tracked": "std_msgs/Header header\ngeometry_msgs/Pose pose",
    "lab_msgs/msg/GripperState": "float32[6] pose",
    "franka_msgs/msg/FrankaState": "std_msgs/Header header\nfloat64[16] O_T_EE",
    "robotiq_2f_gripper_control/msg/Robotiq2FGripper_robot_input": "uint8 gACT\nuint8 gPO",
}


@cache
def store(is_ros1):
    types = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    for name, definition in OTHER_TYPES.items():
        if name not in types.types:
            types.register(get_types_from_msg(definition, name))
    return types


class Bag:
    """`kind` is bag, mcap or db3. Times are seconds from the start."""

    def __init__(self, kind="mcap"):
        self.kind, self.store, self.messages = kind, store(kind == "bag"), []

    def make(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def add(self, topic, time, message):
        self.messages.append((START * 10**9 + round(time * 1e9), topic, message))

    def header(self, time, frame=""):
        stamp = self.make(
            "builtin_interfaces/Time", *divmod(round(time * 1e9) + START * 10**9, 10**9)
        )
        return self.make("std_msgs/Header", *[0] * (self.kind == "bag"), stamp, frame)

    def geometry(self, name, pose):
        place = self.make(f"geometry_msgs/{'Point' if name == 'Pose' else 'Vector3'}", *pose[:3])
        turn = self.make("geometry_msgs/Quaternion", *pose[4:], pose[3])
        return self.make(f"geometry_msgs/{name}", place, turn)

    def edge(self, time, parent, child, pose):
        header, transform = self.header(time, parent), self.geometry("Transform", pose)
        return self.make("geometry_msgs/TransformStamped", header, child, transform)

    def tf(self, time, edges, topic="/tf"):
        self.add(topic, time, self.make("tf2_msgs/TFMessage", [self.edge(time, *e) for e in edges]))

    def poses(self, topic, times, poses, frame="world", latency=0.0, offset=0.0):
        for time, pose in zip(times, np.broadcast_to(poses, (len(times), 7)), strict=True):
            fields = self.header(time + offset, frame), self.geometry("Pose", pose)
            self.add(topic, time + latency, self.make("geometry_msgs/PoseStamped", *fields))

    def joints(self, topic, times, names, rows):
        for time, row in zip(times, rows, strict=True):
            fields = self.header(time), list(names), np.array(row, float), np.zeros(0), np.zeros(0)
            self.add(topic, time, self.make("sensor_msgs/JointState", *fields))

    def numbers(self, topic, name, times, *columns):
        for time, *fields in zip(times, *columns, strict=True):
            self.add(topic, time, self.make(name, *fields))

    def write(self, path):
        if self.kind == "bag":
            writer, serialize = (
                rosbag1.Writer(path := path.with_suffix(".bag")),
                self.store.serialize_ros1,
            )
        else:
            plugin = rosbag2.StoragePlugin["MCAP" if self.kind == "mcap" else "SQLITE3"]
            writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
            serialize = self.store.serialize_cdr
        with writer:
            types = {topic: message.__msgtype__ for _, topic, message in self.messages}
            topics = {
                t: writer.add_connection(t, n, typestore=self.store) for t, n in types.items()
            }
            for time, topic, message in sorted(self.messages, key=lambda entry: entry[0]):
                writer.write(topics[topic], time, serialize(message, types[topic]))
        return path


def ticks(rate, delay=0.0):
    return np.arange(round(DURATION * rate) + 1) / rate + delay


def ur5_bag(kind, seed, rate=25):
    """As robot_state_publisher, a gripper's driver and two trackers send a take."""
    bag, model, frames = Bag(kind), pin.buildModelFromUrdf(UR5["urdf"]), take(seed, 1).frames
    data = model.createData()

    def edge(parent, child):
        relative = data.oMf[model.getBodyId(parent)].actInv(data.oMf[model.getBodyId(child)])
        return parent, child, pin.SE3ToXYZQUAT(relative)[[0, 1, 2, 6, 3, 4, 5]]

    links = [
        f"{n}_link"
        for n in ("base", "shoulder", "upper_arm", "forearm", "wrist_1", "wrist_2", "wrist_3")
    ]
    for time, angles in zip(ticks(rate), joints_at(ticks(rate), seed), strict=True):
        pin.framesForwardKinematics(model, data, configuration(model, JOINTS, angles))
        bag.tf(time, map(edge, links[:-1], links[1:]))
    fixed = [
        ("world", "base_link"),
        ("base_link", "base"),
        (links[-1], "ee_link"),
        (links[-1], "tool0"),
    ]
    bag.tf(0, [edge(*pair) for pair in fixed], "/tf_static")
    widths = 0.03 + 0.05 * opening_at(ticks(10))
    bag.numbers("/gripper/width", "std_msgs/Float64", ticks(10, 0.003), widths)
    bag.poses("/vrpn_client_node/cup/pose", ticks(6, 0.011), frames["cup"], latency=0.05)
    for time in ticks(3, 0.02):
        bag.tf(time, [("world", "plate", frames["plate"])])
    return bag
