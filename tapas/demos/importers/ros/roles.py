"""Which of a bag's streams is the hand, which are objects, and which the gripper."""

import re
from collections.abc import Sequence
from dataclasses import replace

from tapas.demos.columns.column import source_names
from tapas.demos.columns.labels import (
    GRIPPERS,
    Meaning,
    key_meanings,
    owner_name,
    parse_label,
    plain,
)
from tapas.demos.columns.owners import (
    has_word,
    is_command,
    is_place,
    likeliest_hands,
    several_hands,
)
from tapas.demos.importers.ros.bag import Stream
from tapas.demos.importers.ros.messages import FRANKA, GRIPPER, POSE, STATIC
from tapas.demos.importers.ros.tree import Tree, moves
from tapas.demos.options import ImportOptions, spell
from tapas.demos.remarks import remark, shorten
from tapas.errors import FileError

_TOOLS = ("tcp", "tool0", "ee|eef|end_?effector|ee_link|eef_link", "tool|hand|flange")
"""How the name of the hand's frame in /tf ends, the likeliest first."""
_NOISE = 0.02
"""Metres, and parts of a quaternion, by which a tracker may move what stands still."""
_ROBOT_PART = (
    "link|base|optical|camera|cam|sensor|imu|laser|wheel|odom|map|world|mount|inertia|tool|"
    "tcp|ee|eef|ne|k|flange|hand|gripper|\\w*finger|knuckle|pad|wrist|controller"
)


def find_hand(
    poses: Sequence[Stream], tree: Tree, has_arm: bool, options: ImportOptions, where: str
) -> Stream | None:
    """Among `poses`, the one that an option names, or else the only plausible one.

    Where the bag `has_arm`'s joints, a pose that merely moves may be what the arm carries.
    """
    chosen = options.columns.get("pose", options.columns.get("position", options.tip))
    if chosen is not None:
        name = source_names(chosen)[0].partition(":")[0].strip("/")
        found = [p for p in poses if name in (p.name.strip("/"), p.topic.strip("/"))]
        if options.tip and not found and not options.urdf:
            known = shorten(list(tree.edges), 40)
            raise FileError(
                f"{where} has no frame {name!r} in /tf, which tip names. It has: {known}."
            )
        return found[0] if len(found) == 1 else None
    moving = [p for p in poses if any(moves(edge.values, _NOISE) for edge in tree.chain(p))]
    topics = [p for p in moving if p.kind == POSE and not is_command(owner_of(p))]
    frames = [p for p in moving if p.kind != POSE]
    likeliest = likeliest_hands([owner_of(p) for p in topics])
    parents = {edge.parents[0] for edge in tree.edges.values()}
    for found in (
        [p for p in topics if owner_of(p) in likeliest],
        *([p for p in frames if re.search(f"(^|_)({end})$", plain(p.name))] for end in _TOOLS),
        [p for p in topics if p.values.shape[1] == 7 and not has_arm]
        + [p for p in frames if p.name not in parents],
    ):
        if len(found) > 1:
            raise FileError(several_hands([p.name for p in found], where))
        if found:
            return found[0]
    return None


def owner_of(stream: Stream) -> str:
    """A frame's name. A topic's is without its tracker and its type: /vicon/cup/pose is cup."""
    name = stream.name.replace(FRANKA, "/ee")
    return owner_name("/" + re.sub(r"/odom(etry)?$", "", name).strip("/"))


def is_frame(stream: Stream, hand: Stream | None, tree: Tree) -> bool | None:
    """False for a part of the robot, and None where the name is left to decide."""
    if stream.kind == POSE:
        return None if owner_of(stream) else False
    above = tree.chain(stream)[1:]
    is_carried = not moves(stream.values) and any(moves(edge.values) for edge in above)
    is_carried = is_carried and (stream.kind == STATIC or len(stream.time) > 1)
    is_arm = hand is not None and stream in tree.chain(hand)
    return False if is_carried or is_arm or has_word(stream.name, _ROBOT_PART) else None


def number_meanings(stream: Stream, kind: str) -> list[Meaning | None]:
    """For a topic of plain numbers, whose type is `kind`."""
    width, name = stream.values.shape[1], stream.name
    if width > 2:
        return key_meanings(name, width)
    if not GRIPPER.search(f"{name} {kind}") or not is_place(name):
        return [None] * width
    if has_word(name, "effort|current|status|active|ready|moving|stalled|feedback|result"):
        return [None] * width
    is_sent = has_word(name, "command|cmd|goal|target|action") or bool(
        re.search("output|Goal", kind)
    )
    if "robotiq" in kind.lower():  # 0 is open, and 255 closed.
        return [Meaning(name, "gripper_closed" if is_sent else "gripper_close")] * width
    stated = parse_label(name)
    role = stated.role if stated and stated.role in GRIPPERS else "gripper_position"
    role = "gripper_width" if has_word(name, "width") else role
    if is_sent and role != "gripper_width" and not GRIPPERS[role]:
        role = "gripper_command"
    return [Meaning(name, role, stated.unit if stated else None)] * width


def joint_meaning(stream: Stream, count: int) -> Meaning | None:
    """Two fingers that slide give a width. `count` is how many such the topic has."""
    meaning = parse_label(stream.name)
    if meaning and meaning.role in GRIPPERS:
        is_pair = meaning.role == "gripper_open" and count == 2
        return replace(meaning, role="gripper_width") if is_pair else meaning
    return None


def mention_unread_gripper(types: dict[str, str], streams: Sequence[Stream], where: str) -> None:
    """For a bag without a gripper, warn of the topics that are named like one but gave nothing."""
    read = {stream.topic for stream in streams}
    if unread := [
        f"{topic} ({kind})"
        for topic, kind in types.items()
        if topic not in read and GRIPPER.search(f"{topic} {kind}") and "sensor_msgs" not in kind
    ]:
        remark(
            where,
            f"{where}: the gripper counts as always open. No opening can be read from "
            f"{shorten(unread)}, whose fields are unknown or no numbers. To name another topic: "
            f"{spell('columns.gripper', '/TOPIC')}.",
        )


def no_hand(types: dict[str, str], tree: Tree, where: str) -> str:
    """The refusal of a bag without a hand."""
    topics = shorten([f"{topic} ({kind})" for topic, kind in types.items()], 30)
    frames = f" Its frames are: {shorten(list(tree.edges), 30)}." * bool(tree.edges)
    advice = f"If one is: {spell('columns.pose', '/TOPIC')}."
    if any(kind.endswith("JointState") for kind in types.values()):
        advice += f" For joint states: {spell('urdf', 'ARM.urdf')}, and {spell('tip', 'LINK')}."
    fault = f"{where} has no moving pose that is clearly the hand's."
    return f"{fault} Its topics are: {topics}.{frames} {advice}"
