"""Choosing one mode for each skill, by the Viterbi algorithm.

Up to each release, some demo must have shown all the chosen modes. So a place follows its grasp,
and a path stays on its side of an obstacle. A mode is as likely as its share of the demos that are
left, and less so the more it misfits the scene. As joints have limits, it also costs the square of
the radians by which it turns the wrist from where the task began, less what its demos showed.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from tapas.arrays import Array, norm
from tapas.demos.finger_moves import GIVE
from tapas.skills.scenes import START
from tapas.skills.sequencing.bridging import from_its_entry
from tapas.skills.sequencing.wrist import largest_turn, turned, with_turned_start
from tapas.skills.skill import Mode, Skill, modes_of

_UNSHOWN = 1.0
"""Nats against a half turn of the wrist that no demo showed."""


@dataclass(frozen=True)
class _Plan:
    """The modes so far, their cost in nats, the demos that are left, and the hand's half turn."""

    modes: tuple[Mode, ...] = ()
    cost: float = 0.0
    demos: frozenset[int] = frozenset()
    is_turned: bool = False


def choose_modes(
    skills: Sequence[Skill], scene: Mapping[str, Array], width: int = 1
) -> list[tuple[Mode, ...]]:
    """Consistent choices for the whole task, the likeliest first.

    Up to `width` plans are kept for each set of demos. With several, the wrist turns either way.
    """
    plans = [_Plan()]
    for skill in _nearest_first(skills, scene):
        longer = [own for plan in plans for own in _continued(plan, skill, scene, width > 1)]
        alike = defaultdict(list)
        for plan in longer:
            # While there is no choice, what a mode costs doesn't matter.
            alike[plan.demos, plan.is_turned].append(_charged(plan) if len(longer) > 1 else plan)
        plans = [p for own in alike.values() for p in sorted(own, key=lambda p: p.cost)[:width]]
    return [plan.modes for plan in sorted(plans, key=lambda plan: plan.cost)]


def _nearest_first(skills: Sequence[Skill], scene: Mapping[str, Array]) -> Sequence[Skill]:
    """The skills, bound so that of objects that are alike, the nearest to the hand comes first."""
    bound = []
    for skill in skills:
        alike = getattr(skill, "alike", ())
        if alike and alike[0] in skill.frames:
            by_distance = sorted(alike, key=lambda n: float(norm(scene[n][:3] - scene[START][:3])))
            skill = skill.rebound(dict(zip(alike, by_distance, strict=True)))
        bound.append(skill)
    return bound


def _continued(
    plan: _Plan, skill: Skill, scene: Mapping[str, Array], either_way: bool
) -> list[_Plan]:
    """A plan with each mode of `skill` that may follow it."""
    scene = {**scene, START: plan.modes[-1].path.pose[-1]} if plan.modes else scene
    modes = _with_hand(skill, scene, plan.is_turned)
    options = [(mode, plan.is_turned, 0.0) for mode in modes]
    free = modes[0].free_turn
    if free < math.pi and (either_way or all(_turn(mode) > free for mode in modes)):
        others = _with_hand(skill, scene, not plan.is_turned)
        options += [
            (m, not plan.is_turned, _UNSHOWN)
            for m in others
            if either_way or _turn(m) < math.pi / 2
        ]
    shown = frozenset().union(*(mode.demos for mode in modes))
    left = plan.demos
    if (
        len(plan.modes) > 1
        and plan.modes[-2].path.gripper[-1] + GIVE < plan.modes[-1].path.gripper[0]
    ):
        left = plan.modes[-1].demos  # After the retreat, the next object may follow other demos.
    left = left & shown or shown  # The skill before may come from another model.
    return [
        _Plan(
            (*plan.modes, from_its_entry(skill, mode, scene)),
            plan.cost + cost - math.log(len(mode.demos & left) / len(left) if left else 1),
            mode.demos & left,
            is_turned,
        )
        for mode, is_turned, cost in options
        if mode.demos & left or not left
    ]


def _charged(plan: _Plan) -> _Plan:
    """A plan with the cost of its last mode's misfit and turn."""
    mode = plan.modes[-1]
    turn = largest_turn(plan.modes[0].path.pose[0], mode.path.pose)
    cost = max(turn**2 - mode.shown_turn**2, 0)
    return replace(plan, cost=plan.cost + cost + (mode.misfit(plan.demos) if mode.misfit else 0))


def _turn(mode: Mode) -> float:
    return largest_turn(mode.path.pose[0], mode.path.pose)


def _with_hand(skill: Skill, scene: Mapping[str, Array], is_turned: bool) -> Sequence[Mode]:
    if is_turned:
        return [turned(mode) for mode in modes_of(skill, with_turned_start(scene))]
    return modes_of(skill, scene)
