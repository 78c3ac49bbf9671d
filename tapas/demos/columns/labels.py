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

# Where a file has several of a kind, the earlier name wins.
TIMES = (
    *("time", "timestamp", "time_stamp", "timestamps", "t", "stamp", "header_stamp", "datetime"),
    *("date_time", "seconds", "elapsed", "elapsed_time", "sim_time", "ros_time", "unix_time"),
    *("epoch", "epoch_time", "time_epoch", "utc", "time_utc", "timestamp_utc", "sec", "secs"),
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
    **dict.fromkeys(("gripper_qpos_0", "gripper_qpos0", "gripper_value")),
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
_BRACKETED = re.compile(r"(.+?)\s*[(\[{]([^\d()\[\]{}]*)[)\]}]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|[\s_/,.]+)([^\s_/,.]+)")
_ROLES = (
    (r"(?:q|quat|quaternion)_?([wxyz0-9])(?:_pos)?", "q"),
    (r"(?:rotvec|rotation_vector|axis_?angle)_?([xyz0-3])", "v"),
    (r"(?:r|rot|rotation|ori|orient|orientation|euler)_?([wxyz0-4])", "r"),
    (r"(?:(?:euler|rpy|rot|rotation|ori|orientation)_)?(roll|pitch|yaw)(?:_pos)?", ""),
    (r"(gripper)(?:_pos)?", ""),
    (r"(?<=ee_)w([xyz])", "v"),  # LeRobot's name for a rotation vector; elsewhere it is a speed.
    (r"(?:(?:p|t|pos|position|trans|translation)_?)?([xyz])(?:_pos|_position)?", ""),
)
_CONTAINERS = (
    "pose|pos|position|ori|orientation|rot|rotation|quat|quaternion|states?|field|transform"
)
_OWNER_ENDING = re.compile(rf"(?:(?:^|[\W_]+)(?:{_CONTAINERS}))*[\W_]*$", re.I)
_ORDERED = "cmd|command|commanded|desired|des|set_?point"
_AIMED = "target|goal|ref|reference|actions?"
_OF_THE_HAND = r"ee|eef|tcp|end|effector|cartesian|tool|hand|robot\d?|arm|abs|controller|pose?"
_ROBOT_PREFIX = re.compile(r"^(?:robot0?|ee|eef)_")


@dataclass(frozen=True)
class Meaning:
    """One column's part in a demo.

    Attributes:
        owner: whose pose it belongs to; "" if the name has no prefix.
        role: "x", "qw", "roll", ..., or a name in `TIMES`, `GRIPPERS` or `EPISODES`.
        unit: the unit that the name states, if any.
        declared: it is certainly a frame's, however its name reads.
    """

    owner: str
    role: str
    unit: str | None = None
    declared: bool = False


def squash(name: str) -> str:
    """A name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name)).strip("_").lower()


def is_command(owner: str, surely: bool = False) -> bool:
    """Whether a pose's name may mean the hand's target. A "goal" may also be an object's place."""
    rest = "_".join(w for w in squash(owner).split("_") if not re.fullmatch(_OF_THE_HAND, w))
    return bool(re.fullmatch(_ORDERED if surely else f"{_ORDERED}|{_AIMED}", rest))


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
    plain = _ROBOT_PREFIX.sub("", squash(name))
    if plain in TIMES or plain in GRIPPERS or plain in EPISODES:
        return Meaning("", plain, "s" if plain in ("seconds", "sec", "secs") else unit)
    words = list(re.finditer(r"[^\W_]+", name))
    joined = "_".join(word[0].lower() for word in words)
    for pattern, prefix in _ROLES:
        if match := re.search(rf"(?:^|(?<=_)){pattern}$", joined):
            start = words[joined[: match.start()].count("_")].start()
            return Meaning(_OWNER_ENDING.sub("", name[:start]), prefix + match[1], unit)
    if (match := re.fullmatch(f"(.+)_({_ORDERED})", joined)) and (part := parse_label(match[1])):
        is_plain = not part.owner and part.role not in (*TIMES, *GRIPPERS, *EPISODES)
        return Meaning("command", part.role, unit) if is_plain else None  # As in "x_cmd".
    return None


def key_meanings(key: str, width: int) -> list[Meaning | None]:
    """The meaning of each value under a key such as "eef_pos" (3) or "cup_pose" (7)."""
    whole = parse_label(key)
    if whole and (width == 1 or (width == 2 and whole.role in GRIPPERS)):
        return [whole] * width
    for ending, roles in (
        ("pos|position|xyz", POSITION),
        ("quat_wxyz", QUATERNION),
        ("quat_xyzw", ("qx", "qy", "qz", "qw")),
        ("quat|quaternion|ori|orientation|rot|rotation", UNLABELLED_QUATERNION),
        ("axis_angle|rotvec", ("vx", "vy", "vz")),
        ("rpy", ("roll", "pitch", "yaw")),
        ("euler|ori|orientation|rot|rotation", UNLABELLED_TRIPLE),
        ("pose", POSITION + UNLABELLED_QUATERNION),
        ("pose|(?<=cartesian_)position", POSITION + UNLABELLED_TRIPLE),
        ("pose", MATRIX),
    ):
        match = re.fullmatch(rf"(?:(.*)[._/])?(?:{ending})", key)
        if match and len(roles) == width:
            return [Meaning(match[1] or "", role) for role in roles]
    return [None] * width


def split_unit(label: str) -> tuple[str, str | None]:
    """A name without its unit, and the unit's short name if it has a known one."""
    if (match := _BRACKETED.fullmatch(label)) and match[2].lower() not in ("x", "y", "z", "w"):
        return match[1], parse_unit(match[2])
    if (match := _SUFFIXED.fullmatch(label)) and (unit := parse_unit(match[2])):
        return match[1], unit
    return label, None


def natural(name: object) -> list[tuple[str, int]]:
    """A sort key that puts demo_2 before demo_10."""
    parts = re.findall(r"(\D*)(\d{0,100})", str(name).lower())
    return [(text, int(digits or -1)) for text, digits in parts]
