"""Warnings about what demos can't teach, or seem to say in the wrong units."""

from collections.abc import Iterator, Sequence

import numpy as np

from tapas.arrays import Array, norm
from tapas.demos.demo import Demo
from tapas.demos.gripper_state import SHUT, in_metres
from tapas.geometry import pose
from tapas.model import Model
from tapas.skills.trajectory import Trajectory, distance_to_line

_WIDEST_REACH = 20.0
"""Metres that no hand covers in one demo."""
_SLOWEST_RATE = 1.0
"""Hertz."""
_LARGEST_SAG, _LARGEST_LEAD = 0.04, 0.1
"""Metres between a soft arm and its target: at its closest, and as a demo begins."""
_LARGEST_TWIST = 0.3
"""Radians between a soft wrist and its target, at their closest."""
_OPPOSED = -0.7
"""The correlation below which a width moves against its command, and doesn't merely lag."""
_LONGEST_DETOUR = 0.25
"""Metres by which a path may bulge beyond twice what any other does."""


def doubtful_units(demos: Sequence[Demo]) -> Iterator[str]:
    """Values that are allowed, but would make more sense in other units."""
    openings = [demo.gripper for demo in demos if demo.width is None]
    if in_metres(openings):
        widest = max(opening.max() for opening in openings if opening.min() < 1)
        yield (
            f"The gripper never opens past {widest:.3g}, so it is read as "
            "a width in metres, whose widest is fully open. If not, scale it so that 1 is open."
        )
    reach = max(float(norm(np.ptp(demo.pose[:, :3], axis=0))) for demo in demos)
    if reach > _WIDEST_REACH:
        yield f"The hand covers {reach:.0f} m in one demo. Positions must be in metres."
    period = max(demo.duration / (len(demo.time) - 1) for demo in demos)
    if period > 1 / _SLOWEST_RATE:
        yield f"A demo's samples are {period:.3g} s apart. Time must be in seconds."


def unused_commands(demos: Sequence[Demo]) -> Iterator[str]:
    """Commanded and measured poses can't be averaged with each other."""
    lacking = [demo.name or f"demo {n}" for n, demo in enumerate(demos) if demo.command is None]
    if 0 < len(lacking) < len(demos):
        yield (
            f"{', '.join(lacking)}: there is no command, so the measured poses of all demos are "
            "learned. The policy may not press as the demos did."
        )


def stray_commands(demos: Sequence[Demo]) -> Iterator[str]:
    """Commands that the hand doesn't follow are for another point, or are steps and not poses."""
    for n, demo in enumerate(demos):
        if demo.command is not None and (fault := _strays(demo.command, demo.pose)):
            yield (
                f"{demo.name or f'demo {n}'}: the command {fault}. The plan will be as far off. "
                "It must be the absolute target for the same point and axes as the pose."
            )
            return


def _strays(command: Array, hand: Array) -> str | None:
    gaps, turns = pose.distance(command, hand)
    if gaps.min() > _LARGEST_SAG or gaps[0] > _LARGEST_LEAD:
        return (
            f"begins {100 * gaps[0]:.0f} cm from the hand, and comes within "
            f"{100 * gaps.min():.0f} cm"
        )
    if turns.min() > _LARGEST_TWIST:
        return f"is always turned by {np.degrees(turns.min()):.0f}° or more against the hand"
    sent, reached = (float(norm(np.ptp(poses[:, :3], axis=0))) for poses in (command, hand))
    if reached > 2 * sent + _LARGEST_SAG:
        return f"covers {100 * sent:.0f} cm, where the hand covers {100 * reached:.0f} cm"
    return None


def inverted_grippers(demos: Sequence[Demo]) -> Iterator[str]:
    """Many drivers send 1 to close, which a width beside the command gives away."""
    for n, demo in enumerate(demos):
        if demo.width is None or not np.ptp(demo.gripper) or np.ptp(demo.width) < SHUT:
            continue
        if np.corrcoef(demo.gripper, demo.width)[0, 1] < _OPPOSED:
            yield (
                f"{demo.name or f'demo {n}'}: the fingers narrow as `gripper` rises. It must be "
                "the opening, with 1 for open, or grasps and releases change places."
            )
            return


def detours(model: Model, tracks: Sequence[Trajectory]) -> Iterator[str]:
    """A lone demo that goes far out of its way is kept as a mode, but an unlikely one."""
    for skill in model.skills:
        segment = skill.segment
        if len(segment.demos) < 4:
            return
        paths = segment.poses[..., :3]
        bulges = distance_to_line(paths, paths[:, :1], paths[:, -1:]).max(axis=1)
        *_, usual, largest = np.sort(bulges)
        if largest > _LONGEST_DETOUR + 2 * usual:
            yield (
                f"Look at {tracks[bulges.argmax()].label}: it makes a detour of "
                f"{100 * (largest - usual):.0f} cm that the others don't."
            )


def unlearned(model: Model) -> Iterator[str]:
    """What the demos of this model could not teach."""
    scenes, count = model.skills[0].segment.scenes, len(model.skills[0].segment.poses)
    if count == 1:
        guess = ", so each skill follows the object that it ends nearest to"
        yield (
            "One demo can't show which frames matter or how precise a motion must be"
            f"{guess * (model.config.selection.score == 'evidence')}. "
            "Record about five, in varied scenes."
        )
        return
    if count == 2:
        yield (
            "Two demos can't reliably tell relevant frames from chance, or a slip from the task. "
            "Record about five, in varied scenes."
        )
    used = {name for skill in model.skills for name in skill.frames}
    for name, unmoved in zip(scenes.names, scenes.unmoved(), strict=True):
        if unmoved and name in used:
            yield (
                f"Frame {name!r} never moved between demos, so it can't be told from the world. "
                "The model will follow it. Vary its pose between demos to be sure."
            )
