"""What the name of a column or key says about its values."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

POSITION = ("x", "y", "z")
QUATERNION = ("qw", "qx", "qy", "qz")
UNLABELLED_QUATERNION = ("q0", "q1", "q2", "q3")
UNLABELLED_TRIPLE = ("r0", "r1", "r2")
MATRIX = tuple(f"m{entry}" for entry in range(16))
JOINT = "joint"
"""The role of each value in an array that is known to hold an arm's joints, in their order."""
TURNS = "ori|orien|orient|orientation|rot|rotation|quat|quaternion|euler|rotvec"

# Where a file has several of a kind, the earlier name wins.
TIMES = (
    *("time", "timestamp", "time_stamp", "timestamps", "t", "stamp", "header_stamp", "datetime"),
    *("date_time", "seconds", "elapsed", "elapsed_time", "sim_time", "ros_time", "unix_time"),
    *("epoch", "epoch_time", "time_epoch", "utc", "time_utc", "timestamp_utc", "sec", "secs"),
    "times",
)
WIDTHS = ("gripper_width", "gripper_aperture", "finger_width")
GRIPPERS = {
    **dict.fromkeys(("gripper", "gripper_command", "gripper_cmd", "gripper_action")),
    **dict.fromkeys(("gripper_target", "target_gripper", "command_gripper", "cmd_gripper")),
    **dict.fromkeys(("gripper_open", "gripper_is_open", "gripper_opening"), "high"),
    "gripper_openness": "high",
    **dict.fromkeys(("gripper_closed", "gripper_is_closed", "gripper_close"), "low"),
    **dict.fromkeys(WIDTHS, "high"),
    **dict.fromkeys(("gripper_state", "gripper_states", "gripper_position", "gripper_pos")),
    **dict.fromkeys(("gripper_qpos", "gripper1", "gripper_0", "gripper_left", "grip")),
    **dict.fromkeys(("gripper_qpos_0", "gripper_qpos0", "gripper_value", "gripper_right")),
}
"""Each name of a gripper, with the end of its range that the name says is open."""
EPISODES = ("episode", "episode_index", "episode_id", "demo", "demo_index", "demo_id")

_UNIT_NAMES = {
    "m": "m|met(?:er|re)s?",
    "cm": "cm|centimet(?:er|re)s?",
    "mm": "mm|millimet(?:er|re)s?",
    "in": "in|inch|inches",
    "s": "s|secs?|seconds?",
    "ms": "ms|msec|millis|milliseconds?",
    "us": "us|μs|usec|micros|microseconds?",
    "ns": "ns|nsec|nanos|nanoseconds?",
    "rad": "rad|radians?",
    "deg": "deg|°|degrees?",
}
_NOT_OF_A_POSE = "other"
"""The unit of a speed, a force or a pixel."""
_BRACKETED = re.compile(r"(.+?)\s*[(\[{](?![\d:]+.$)([^()\[\]{}]*)[)\]}]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|[\s_/,.]+)([^\s_/,.]+)")
_WORD = re.compile(r"[^\W_]+?(?:(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?![^\W_]))")
_ROLES = (
    (r"(?:q|quat|quaternion)_?([wxyz0-9])(?:_pos)?", "q"),
    (r"(?:rotvec|rotation_vector|axis_?angle)_?([xyz0-3])", "v"),
    (r"(?:r|rot|rotation|ori|orien|orient|orientation|euler)_?([wxyz0-4]|[0-3]{2})", "r"),
    (r"(?:(?:euler|rpy|rot|rotation|ori|orientation)_)?(roll|pitch|yaw)(?:_pos)?", ""),
    (r"(gripper)(?:_pos|_data)?", ""),
    (f"({'|'.join(name for name in GRIPPERS if name.startswith('gripper'))})(?:_data)?", ""),
    (r"(?<=ee_)w([xyz])", "v"),  # LeRobot's name for a rotation vector; elsewhere it is a speed.
    (r"(?:(?:p|t|pos|pose|position|trans|translation)_?)?([xyz])(?:_pos|_position)?", ""),
    ("(w)", ""),
)
_FINGERS = {
    r"finger_joint_?[12]": "gripper_open",
    r"(left|right)_finger_joint": "gripper_position",
    r"finger_joint|(left_)?knuckle_joint|drive_joint": "gripper_closed",
}
"""Franka's fingers slide apart from zero. Robotiq's and xArm's linkages turn inwards."""
_CONTAINER = re.compile(f"pose|pos|position|translation|states?|field|transform|stamped|{TURNS}")
_TRACKER = re.compile("vicon|vrpn.*|mocap.*|optitrack|qualisys|natnet.*|rigid_bodies", re.I)
_ROBOT_PREFIX = re.compile(r"^(?:field_)?(?:(?:robot0?|ee|eef)_)?")
_FRANKA_POSE = re.compile(r"O_T_EE(_[dc])?$", re.I)
_KEY_ENDINGS = (
    ("pos|position|xyz|translation|traj|trajectory", POSITION),
    ("quat_wxyz", QUATERNION),
    ("quat_xyzw", ("qx", "qy", "qz", "qw")),
    ("quat|quaternion|ori|orientation|rot|rotation", UNLABELLED_QUATERNION),
    ("axis_angle|rotvec", ("vx", "vy", "vz")),
    ("rpy", ("roll", "pitch", "yaw")),
    ("euler|ori|orientation|rot|rotation", UNLABELLED_TRIPLE),
    ("(?:(?<=actual_tcp_)|(?<=target_tcp_))pose", (*POSITION, "vx", "vy", "vz")),  # UR's RTDE
    ("pose|traj|trajectory", POSITION + UNLABELLED_QUATERNION),
    ("pose|(?<=cartesian_)position", POSITION + UNLABELLED_TRIPLE),
    ("pose|matrix|transform", MATRIX),
)


@dataclass(frozen=True)
class Meaning:
    """One column's part in a demo.

    Attributes:
        owner: whose pose it belongs to; "" if the name has no prefix.
        role: "x", "qw", "roll", ..., or a name in `TIMES`, `GRIPPERS` or `EPISODES`.
        unit: the unit that the name states, if any.
        is_frame: whether it is a frame's, where the format knows better than the name.
    """

    owner: str
    role: str
    unit: str | None = None
    is_frame: bool | None = None


def squash(name: str) -> str:
    """A name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name)).strip("_").lower()


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A name's words in lower case, with underscores between them: "eePosX" is "ee_pos_x"."""
    return "_".join(_WORD.findall(unicodedata.normalize("NFKC", name[:200]))).lower()


def parse_unit(text: str) -> str | None:
    """The short name of a unit, such as "mm" for "[Millimetres]"."""
    word = unicodedata.normalize("NFKC", text).strip(" ()[]{}").lower().removeprefix("in ")
    return next((unit for unit, names in _UNIT_NAMES.items() if re.fullmatch(names, word)), None)


@lru_cache(maxsize=4096)
def parse_label(label: str) -> Meaning | None:
    """Read a name such as "Time [ms]", "pos_x" or "cup.qw". None if it means nothing to us."""
    if len(label) > 200:
        return None
    name, unit = split_unit(unicodedata.normalize("NFKC", label).strip(" \t#%*:'\"\ufeff\u200b"))
    for whole in (_ROBOT_PREFIX.sub("", spelling) for spelling in (squash(name), plain(name))):
        if whole in TIMES or whole in GRIPPERS or whole in EPISODES:
            return Meaning("", whole, "s" if whole in ("seconds", "sec", "secs") else unit)
    for pattern, role in _FINGERS.items():
        if found := _split(name, f"(?:{pattern})(?:_pos|_position)?"):
            return Meaning(found[0], role, unit)
    for pattern, prefix in _ROLES:
        if found := _split(name, pattern):
            owner, role = found[0], prefix + found[1][1]
            if role in (*POSITION, "w"):
                owner, role = _without_kind(owner, role)
            wrong = (_NOT_OF_A_POSE, "rad", "deg") if role in POSITION else (_NOT_OF_A_POSE,)
            return None if unit in wrong and role not in GRIPPERS else Meaning(owner, role, unit)
    ordered = _split(name, "cmd|command|commanded|desired|des|set_?point")  # As in "x_cmd".
    if ordered and (part := parse_label(ordered[0])):
        is_plain = not part.owner and part.role not in (*TIMES, *GRIPPERS, *EPISODES)
        return Meaning("command", part.role, unit) if is_plain else None
    return None


def key_meanings(key: str, width: int) -> list[Meaning | None]:
    """The meaning of each value under a key such as "eef_pos" (3) or "cup_pose" (7)."""
    whole = parse_label(key)
    if whole and (width == 1 or (width == 2 and whole.role in GRIPPERS)):
        return [whole] * width
    name, unit = split_unit(unicodedata.normalize("NFKC", key[:200]))
    name = _FRANKA_POSE.sub(lambda end: f"ee{'_desired' * bool(end[1])}{end[1] or ''}_pose", name)
    for ending, roles in _KEY_ENDINGS:
        if len(roles) == width and (found := _split(name, f"(?:{ending})s?")):
            return [Meaning(found[0], role, unit) for role in roles]
    return [None] * width


def owner_name(prefix: str) -> str:
    """Whose values stand under a prefix or a topic: "/vicon/cup/cup/transform" is "cup"."""
    words = list(_WORD.finditer(prefix))
    while words and _CONTAINER.fullmatch(words[-1][0].lower()):
        words.pop()
    name = prefix[words[0].start() : words[-1].end()].removeprefix("field.") if words else ""
    if not prefix.startswith("/"):
        return name
    return "_".join(dict.fromkeys(part for part in name.split("/") if not _TRACKER.fullmatch(part)))


def _split(name: str, ending: str) -> tuple[str, re.Match[str]] | None:
    """If a name's last words match: whose they are, and the match."""
    joined = plain(name)
    if not (match := re.search(rf"(?:^|(?<=_))(?:{ending})$", joined)):
        return None
    first = list(_WORD.finditer(name))[joined[: match.start()].count("_")]
    return owner_name(name[: first.start()]), match


def _without_kind(owner: str, axis: str) -> tuple[str, str]:
    """The owner and the role in a name such as "orientation_right_x"."""
    kinds = f"pos|pose|position|{TURNS}"
    match = re.search(f"^({kinds})_|(?<=_)({kinds})_(?=(left|right)$)", plain(owner))
    if not match:
        return owner, axis
    kind = match[1] or match[2]
    prefix = "" if kind.startswith("pos") else "v" if kind == "rotvec" else "r"
    return plain(owner).replace(match[0], "", 1), prefix + axis


def split_unit(label: str) -> tuple[str, str | None]:
    """A name without its unit, and the unit's short name if it has a known one."""
    if (match := _BRACKETED.fullmatch(label)) and match[2].lower() not in ("x", "y", "z", "w"):
        is_other = re.search(r"/s|s\^?-\d|^Nm?$|^px$", match[2])
        return match[1], _NOT_OF_A_POSE if is_other else parse_unit(match[2])
    if (match := _SUFFIXED.fullmatch(label)) and (unit := parse_unit(match[2])):
        return match[1], unit
    return label, None


def natural(name: object) -> list[tuple[str, int]]:
    """A sort key that puts demo_2 before demo_10."""
    parts = re.findall(r"(\D*)(\d{0,100})", str(name).lower())
    return [(text, int(digits or -1)) for text, digits in parts]
