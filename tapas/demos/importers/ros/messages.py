"""The numbers in ROS messages. They go by their fields, so that a lab's own types are read too."""

import re
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.geometry import quaternion

POSE, TRANSFORM, STATIC, JOINT, NUMBERS = "pose", "transform", "static", "joint", "numbers"
"""The kinds of stream: a pose or point, an edge of /tf or /tf_static, a joint, or others."""
FRANKA = "/O_T_EE"
"""Ends the name of the pose in a Franka's state."""

Sample = tuple[str, str, Any, Sequence[float]]
"""A stream's kind and name, a header or None, and the values."""

USUAL = re.compile(
    r"geometry_msgs/(Pose|PoseWithCovariance|Transform|Point)(Stamped)?"
    r"|\w+/(Odometry|TFMessage|tfMessage|JointState|Franka(Robot)?State)"
)
"""The types whose poses are the hand's or a frame's unasked. Others must be named."""
IMAGES = ("sensor_msgs/Image", "sensor_msgs/CompressedImage")
CAMERA_INFO = "sensor_msgs/CameraInfo"
_BULKY = re.compile("Image|PointCloud|CameraInfo|Scan")
GRIPPER = re.compile("grip|finger|jaw|robotiq", re.I)
_NUMBERS = (
    *("data", "position", "command.position", "goal.command.position", "width"),
    *("gPO", "g_po", "rPR", "r_pr"),
)
"""Where std_msgs, control_msgs and Robotiq's driver have a gripper's value."""
_MOST_POSES = 16
"""Of a `PoseArray`. A longer one holds particles or a path."""


def is_wanted(topic: str, kind: str, fields: Mapping[str, object], is_named: bool) -> bool:
    """Whether a topic's messages, whose `fields` have these types, are unpacked."""
    is_posed = "geometry_msgs" in str(fields.get("pose") or fields.get("transform"))
    is_posed = is_posed or kind == "geometry_msgs/PoseArray"
    is_likely = is_named or is_posed or bool(GRIPPER.search(f"{topic} {kind}"))
    return bool(USUAL.fullmatch(kind)) or (is_likely and not _BULKY.search(kind))


def samples_of(topic: str, message: Any) -> Iterator[Sample]:
    """What one message holds."""
    header = getattr(message, "header", None)
    if hasattr(message, "transforms"):
        kind = STATIC if topic.endswith("static") else TRANSFORM
        for edge in message.transforms:
            yield kind, edge.child_frame_id.strip("/"), edge.header, _pose(edge)
    elif hasattr(message, "name") and isinstance(getattr(message, "position", None), np.ndarray):
        for name, position in zip(message.name, message.position.tolist(), strict=False):
            yield JOINT, name, header, (position,)
    elif message.__msgtype__ == "geometry_msgs/msg/PoseArray":
        for number, item in enumerate(message.poses if len(message.poses) <= _MOST_POSES else ()):
            yield POSE, f"{topic}/{number}", header, _pose(item)
    elif pose := _pose(message):
        yield POSE, topic, header, pose
    elif (matrix := getattr(message, "O_T_EE", getattr(message, "o_t_ee", None))) is not None:
        yield POSE, topic + FRANKA, header, _pose(matrix) or _by_columns(matrix)
    elif numbers := _numbers(message):
        yield NUMBERS, topic, header, numbers


def _pose(message: Any) -> tuple[float, ...]:
    while (inner := getattr(message, "pose", getattr(message, "transform", None))) is not None:
        message = inner
    places = (getattr(message, name, None) for name in ("position", "translation", "point"))
    place = next((place for place in (*places, message) if hasattr(place, "z")), None)
    turn: Any = getattr(message, "orientation", getattr(message, "rotation", None))
    if place is None:
        return ()
    return (
        place.x,
        place.y,
        place.z,
        *((turn.w, turn.x, turn.y, turn.z) if hasattr(turn, "w") else ()),
    )


def _by_columns(matrix: Array) -> list[float]:
    turn = quaternion.from_matrix(matrix.reshape(4, 4).T[:3, :3]) if matrix.any() else np.zeros(4)
    return [*matrix[12:15], *turn]


def _numbers(message: Any) -> list[float]:
    for path in _NUMBERS:
        try:
            value = np.ravel(attrgetter(path)(message))
        except AttributeError:
            continue
        if value.dtype.kind in "biuf":
            return list(value.astype(float).tolist())
    return []
