"""What the name of a pose says it is: the hand, its target, an object, or no place at all."""

import re
from collections.abc import Collection, Mapping

from tapas.demos.columns.labels import POSITION, TURNS, Meaning, plain
from tapas.demos.columns.roles import Roles, is_orientation
from tapas.demos.options import spell
from tapas.errors import FileError

_ORDERED = "cmd|command|commanded|desired|set_?point|equilibrium|attractor"
_AIMED = "target|goal|ref|reference|actions?"
_MEASURED = "current|actual|measured|obs|observations?|state"
_HAND = r"ee|eef|tcp|end_?effector|cartesian"
_OF_THE_HAND = rf"{_HAND}|tool|hand|robot\d?|arm|abs|controller|pose?|left|right"
_NO_PLACE = (
    "force|torque|tau|wrench|moment|vel|velocity|speed|twist|linear|angular|omega|acc|accel|"
    f"acceleration|gyro|imu|gravity|delta|error|err|pixel|std|cov|covariance|{TURNS}"
)
_NO_OBJECT = f"{_HAND}|{_ORDERED}|action|to|rel|extrinsic|^tf|^(gripper|ft|left|right)$"
_PERHAPS_A_PLACE = "^[dfvwam]$|mag|joint|gripper|size|scale"
"""An acceleration, or the object "a"? A factor, or a kitchen scale?"""
_RIG = "camera|cam|elbow|forearm|wrist|flange"
_HANDS = (
    *("", "ee", "eef", "robot0_eef", "tcp", "end_effector", "cartesian"),
    rf"(.*_)?({_HAND})(_.*)?",
    *("tool0?", "hand", "gripper", "flange", "robot"),
    r"((arm|hand|robot)_)?(left|right)(_(arm|hand|tool|gripper))?",
)
"""Names of the end effector, the likeliest first."""


def has_word(name: str, pattern: str) -> bool:
    """Whether a word of a name matches. It may be plural or numbered."""
    return bool(re.search(rf"(^|_)({pattern})s?\d*(_|$)", plain(name)))


def is_place(name: str) -> bool:
    """Whether three values of this name can be a position, unlike a force's or a speed's."""
    return not has_word(name, _NO_PLACE)


def is_command(name: str, surely: bool = False) -> bool:
    """Whether a pose's name may mean the hand's target. A "goal" may also be an object's place."""
    rest = _without(name, _OF_THE_HAND)
    is_aimed = not surely and bool(re.fullmatch(_AIMED, rest))
    return is_place(name) and (has_word(name, _ORDERED) or rest == "des" or is_aimed)


def is_measured(name: str) -> bool:
    """Whether no word of a name speaks of a target."""
    return not has_word(name, f"{_ORDERED}|{_AIMED}")


def side_of(name: str) -> str | None:
    """The arm that a name speaks of, "left" or "right"."""
    return next((side for side in ("left", "right") if side in plain(name).split("_")), None)


def meaning_of(roles: Roles) -> Meaning:
    """That of an owner's first column."""
    return next(iter(roles.values()))[0].meaning or Meaning("", "")


def is_placed(roles: Roles) -> bool:
    """Whether an owner has a position, or all but one column of a pose."""
    return "m0" in roles or sum(role in roles for role in (*POSITION, "qw")) >= 3


def likeliest_hands(names: Collection[str]) -> list[str]:
    """The names that say most clearly that they are the end effector's."""
    places = [name for name in names if is_place(name) and not has_word(name, "to|rel")]
    measured = [name for name in places if is_measured(name)]
    for pool in (measured, [name for name in places if is_command(name)]):
        for pattern in _HANDS:
            if found := [n for n in pool if re.fullmatch(pattern, _without(n, _MEASURED))]:
                return [name for name in found if plain(name) == pattern] or found
    return []


def find_hand(owners: Mapping[str, Roles], where: str) -> str:
    """Whose pose is the end effector's; "" if no name says."""
    hands = likeliest_hands(
        [
            name
            for name, roles in owners.items()
            if not {*POSITION, "m0"}.isdisjoint(roles) and meaning_of(roles).is_frame is None
        ]
    )
    if len(hands) > 1:
        raise FileError(several_hands(hands, where))
    return hands[0] if hands else ""


def several_hands(names: list[str], where: str) -> str:
    """The refusal to choose."""
    return (
        f"{where} has several poses that may be the end effector's: {', '.join(names[:20])}. "
        f"Choose one, such as: {spell('columns.pose', names[0])}."
    )


def is_object(name: str, roles: Roles, hand: str) -> bool:
    """Whether an owner's columns are a frame."""
    if (known := meaning_of(roles).is_frame) is not None:
        return known
    is_other_arm = side_of(hand) and _without(name, "left|right") == _without(hand, "left|right")
    if not name or not is_placed(roles) or not is_place(name) or is_other_arm:
        return False
    is_turned = any(map(is_orientation, roles))
    if has_word(name, _NO_OBJECT) or ("w" in roles and not is_turned):  # That is a quaternion.
        return False
    if "x" in roles and re.match(rf"{re.escape(name)}\s*\.\s*x\b", roles["x"][0].name, re.I):
        return True  # As our own header has it.
    return not has_word(name, _RIG) and (is_turned or not has_word(name, _PERHAPS_A_PLACE))


def _without(name: str, pattern: str) -> str:
    return re.sub(rf"(^|_)({pattern})(?=_|$)", "", plain(name)).strip("_")
