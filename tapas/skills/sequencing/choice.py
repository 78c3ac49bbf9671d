"""Choosing one mode for each skill, by the Viterbi algorithm.

A mode can follow another if some demo showed both, and is as likely as the share of the other's
demos that did. So a place follows its grasp, and a path stays on its side of an obstacle.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from tapas.arrays import Array, norm
from tapas.skills.scenes import START
from tapas.skills.sequencing.bridging import from_its_entry
from tapas.skills.sequencing.wrist import turn_of, turned, with_turned_start
from tapas.skills.skill import Mode, Skill, modes_of

_UNSHOWN = 1.0
"""Nats against a half turn of the wrist that no demo showed."""


@dataclass(frozen=True)
class _Plan:
    """The modes so far, their negative log likelihood, and whether the hand is turned around."""

    modes: tuple[Mode, ...] = ()
    cost: float = 0.0
    is_turned: bool = False


def choose_modes(
    skills: Sequence[Skill], scene: Mapping[str, Array], width: int = 1
) -> list[tuple[Mode, ...]]:
    """Consistent choices for the whole task, the likeliest first.

    Up to `width` plans are kept for each mode. With more than one, the wrist turns either way.
    """
    plans = [_Plan()]
    for skill in _nearest_first(skills, scene):
        ending_in = defaultdict(list)
        for plan in plans:
            here = {**scene, START: plan.modes[-1].path.pose[-1]} if plan.modes else scene
            for longer in _continued(plan, skill, here, either_way=width > 1):
                ending_in[longer.modes[-1].demos, longer.is_turned].append(longer)
        plans = [p for own in ending_in.values() for p in sorted(own, key=_cost)[:width]]
    return [plan.modes for plan in sorted(plans, key=_cost)]


def _cost(plan: _Plan) -> float:
    return plan.cost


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
) -> Iterator[_Plan]:
    modes = _with_hand(skill, scene, plan.is_turned)
    before = plan.modes[-1].demos if plan.modes else frozenset()
    shared = [len(mode.demos & before) for mode in modes]
    if not any(shared):  # This is the first skill, or one of another model.
        shared = [len(mode.demos) or 1 for mode in modes]
    others: dict[frozenset[int], Mode] = {}
    for mode, count in zip(modes, shared, strict=True):
        if not count:
            continue
        cost, options = plan.cost - math.log(count / sum(shared)), [(mode, plan.is_turned)]
        if mode.free_turn < (math.pi if either_way else turn_of(mode)):
            others = others or {m.demos: m for m in _with_hand(skill, scene, not plan.is_turned)}
            other = others[mode.demos]
            is_better = turn_of(other) < mode.free_turn < turn_of(mode)
            options.insert(not is_better, (other, not plan.is_turned))
        for rank, (own, is_turned) in enumerate(options[: 1 + either_way]):
            extra = own.misfit + _UNSHOWN * (rank + (own is not mode))
            yield _Plan((*plan.modes, from_its_entry(skill, own, scene)), cost + extra, is_turned)


def _with_hand(skill: Skill, scene: Mapping[str, Array], is_turned: bool) -> Sequence[Mode]:
    if is_turned:
        return [turned(mode) for mode in modes_of(skill, with_turned_start(scene))]
    return modes_of(skill, scene)
