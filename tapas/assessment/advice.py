"""What the demos of a model leave open, and what to vary in the next one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from tapas.arrays import Array, norm
from tapas.assessment.errors import FEWEST_DEMOS
from tapas.demos.demo import Demo
from tapas.geometry import pose, quaternion
from tapas.geometry.symmetry import parse_symmetry
from tapas.model import Model
from tapas.skills.scatter import SAME
from tapas.skills.scenes import Scenes
from tapas.skills.tphmm.gaussian_skill import GaussianSkill
from tapas.skills.trajectory import LEVER

_SAME_ANGLE = SAME / LEVER
"""Radians that move a point a hand's length away no farther than one grasp is from itself."""
_MOST_NAMES = 5


def advise(model: Model, demos: Sequence[Demo] = ()) -> tuple[str, ...]:
    """What to vary in the next demo, in a sentence or two for each thing that was never varied.

    The model's `demos` only give their names. Of fewer than three, `fit` warns instead.
    """
    first = model.skills[0].segment
    if len(first.demos) < FEWEST_DEMOS:
        return ()
    found: dict[str, list[str]] = defaultdict(list)
    seen: set[str] = set()
    for skill in model.skills:
        scenes = skill.segment.scenes
        for c, name in enumerate(scenes.names):
            if name in skill.frames and name not in seen:
                seen.add(name)
                for sentence in _left_open(scenes, c, seen):
                    found[sentence].append(name)
    advice = [sentence.replace("{}", _listed(names), 1) for sentence, names in found.items()]
    if _extents(first.poses[:, 0, :3])[0][0] < SAME:
        advice.append("The hand always started in the same place. Start the next demo elsewhere.")
    return (*advice, *_lone_ways(model, demos))


def demo_name(demos: Sequence[Demo], index: int) -> str:
    """A demo's name if that is known, or else its place in the user's list."""
    return (demos[index].name if index < len(demos) else "") or f"demo {index}"


def lone_demos(model: Model) -> Iterator[tuple[int, int]]:
    """For each mode of one demo, the index of its skill and the demo's place in the user's list."""
    for s, skill in enumerate(model.skills):
        if isinstance(skill, GaussianSkill) and len(skill.modes) > 1:
            groups = (mode.demos for mode in skill.modes)
            yield from ((s, int(group[0])) for group in groups if len(group) == 1)


def _left_open(scenes: Scenes, c: int, told: set[str]) -> Iterator[str]:
    """Advice on frame `c`, with a gap for its name. Pairs with the frames `told` are left out."""
    poses, symmetry = scenes.first[c], scenes.symmetries[c]
    (length, width, _), line = _extents(poses[:, :3])
    is_turned = _is_turned(poses[:, 3:], symmetry)
    if length < SAME:
        yield "No demo has {} in another place. If that can happen, show it in the next one."
    elif width < SAME:
        yield f"The demos have {{}} on one line only, along {_named(line)}. Next, leave that line."
    is_round = bool(symmetry) and parse_symmetry(symmetry).axis is not None
    if scenes.oriented[c] and not is_round and not is_turned:
        yield "No demo has {} turned another way. If that can happen, show it in the next one."
    others = [o for o, name in enumerate(scenes.names) if name not in told]
    twins = [o for o in others if length >= SAME and _go_together(poses, scenes.first[o])]
    if twins:
        yield (
            f"The demos can't tell {{}} from {_listed([scenes.names[o] for o in twins])}: they "
            "always move together. Unless they are one piece, move one without the other."
        )
    turning = [
        scenes.names[o]
        for o in others
        if o not in twins
        and is_turned
        and not _is_turned(pose.relative(scenes.first[o], poses)[:, 3:], symmetry)
    ]
    if turning:
        yield (
            f"The demos always turn {{}} as they turn {_listed(turning)}, so the hand may follow "
            "either. Turn one without the other."
        )


def _extents(positions: Array) -> tuple[Array, Array]:
    """Metres (3,) that positions (N, 3) span along their principal axes, and the first axis."""
    centred = positions - positions.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1]
    return np.ptp(centred @ axes, axis=0), axes[:, 0]


def _is_turned(rotations: Array, symmetry: str) -> bool:
    """Whether orientations (N, 4) differ by more than the object's symmetry."""
    farthest = rotations[0]
    for _ in range(2):  # The farthest from any one is at an end of their range.
        own = parse_symmetry(symmetry).nearest(rotations, farthest) if symmetry else rotations
        angles = quaternion.angle_between(own, farthest)
        farthest = own[angles.argmax()]
    return bool(angles.max() >= _SAME_ANGLE)


def _go_together(a: Array, b: Array) -> bool:
    """Whether two objects (N, 7) keep their offset, in the world's axes or in those of either."""
    offsets = (a - b, pose.relative(a, b), pose.relative(b, a))
    return any(_extents(offset[:, :3])[0][0] < SAME for offset in offsets)


def _lone_ways(model: Model, demos: Sequence[Demo]) -> Iterator[str]:
    skills = defaultdict(list)
    for s, n in lone_demos(model):
        skills[n].append(s)
    ways = [f"{demo_name(demos, n)} in {_ranges(own)}" for n, own in sorted(skills.items())]
    if ways:
        yield (
            f"Only one demo shows the way of {_joined(ways, '; ')}. The robot may go such a way, "
            "so record it again if it was meant, and leave the demo out if it wasn't."
        )


def _ranges(skills: Sequence[int]) -> str:
    """Such as "skills 0-2, 5"."""
    runs = [[s for _, s in run] for _, run in groupby(enumerate(skills), lambda p: p[1] - p[0])]
    spans = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"skill{'s' * (len(skills) > 1)} {', '.join(spans)}"


def _named(direction: Array) -> str:
    """An axis of the world, or else the unit vector (3,) itself."""
    main = np.abs(direction).argmax()
    direction = direction * np.sign(direction[main])
    if norm(direction - np.eye(3)[main]) < _SAME_ANGLE:
        return "xyz"[main]
    return f"({', '.join(f'{x:z.1f}' for x in direction)})"


def _listed(names: Sequence[str]) -> str:
    return _joined([repr(name) for name in names], ", ")


def _joined(items: Sequence[str], separator: str) -> str:
    more = len(items) - _MOST_NAMES
    return separator.join(items[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
