"""Judging a model before a robot moves: how well do the other demos predict each one?"""

import math
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from tapas.arrays import Array, spread
from tapas.assessment.advice import advise, demo_name, lone_demos
from tapas.assessment.comparison import Comparison, Motion, compare
from tapas.assessment.equivalents import Objects
from tapas.assessment.errors import FEWEST_DEMOS, EventError, LeaveOneOut
from tapas.config import DEFAULT, Config
from tapas.control.timing import join, rests
from tapas.demos.demo import Demo
from tapas.demos.gripper_state import read_openings, switches
from tapas.errors import TapasWarning
from tapas.learning import checked_demos, fit
from tapas.model import Model
from tapas.skills.repair.stage import repair
from tapas.skills.scatter import SAME, SAME_TURN
from tapas.skills.scenes import Scenes
from tapas.skills.sequencing.chaining import alternative_plans, read_scene
from tapas.skills.trajectory import Trajectory, unembed

_MOST_FOLDS = 5
_MOST_LEFT_IN = 30


def leave_one_out(demos: Sequence[Demo], config: Config = DEFAULT) -> LeaveOneOut:
    """Plan each demo's scene with a model of the others, and compare the two paths.

    The demos are taken as `fit` repairs them. Of the ways that the others offer, the one most like
    the held-out demo counts. Of many demos, five are held out in turn and at most thirty others
    are learned from.
    """
    demos = checked_demos(demos, config)
    if len(demos) < FEWEST_DEMOS:
        return LeaveOneOut(())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TapasWarning)  # `fit` gives them for the user's own model.
        return _assess(demos, config)


def _assess(demos: Sequence[Demo], config: Config) -> LeaveOneOut:
    whole, (tracks, scenes) = fit(demos, config), repair(demos, config.segmentation)
    labels = [demo_name(demos, n) for n in range(len(demos))]
    repaired, lone = [_as_learned(track, scenes) for track in tracks], _lone_stretches(whole)
    skipped = set(range(len(demos))) - {track.index for track in tracks}
    at_events: list[EventError] = []
    on_the_way: list[EventError] = []
    for n in spread(len(tracks), _MOST_FOLDS).tolist():
        index, others, found = tracks[n].index, [*repaired[:n], *repaired[n + 1 :]], None
        if others:
            model = fit([others[i] for i in spread(len(others), _MOST_LEFT_IN)], config)
            found = _best_match(model, tracks[n], _objects(scenes, n))
        if found is None:
            skipped.add(index)
            continue
        alone = {stretch for stretch, demo in lone if demo == index}
        at_events += _errors(labels[index], found.events, found.at_events, alone)
        on_the_way += _errors(labels[index], found.events, found.on_the_way, alone)
    names = tuple(labels[n] for n in sorted(skipped))
    return LeaveOneOut(tuple(at_events), names, tuple(on_the_way), advise(whole, demos))


def _as_learned(track: Trajectory, scenes: Scenes) -> Demo:
    """A demo with its repaired frames, and with only what all demos know."""
    demo = track.demo
    frames = {
        name: demo.frames[name][..., : 7 if oriented else 3]
        for name, oriented in zip(scenes.names, scenes.oriented, strict=True)
    }
    symmetries = {n: own for n, own in zip(scenes.names, scenes.symmetries, strict=True) if own}
    command = None if track.lead is None else demo.command
    return replace(demo, frames=frames, symmetries=symmetries, command=command)


def _objects(scenes: Scenes, row: int) -> Objects:
    poses = dict(zip(scenes.names, scenes.first[:, row], strict=True))
    return Objects(poses, dict(zip(scenes.names, scenes.symmetries, strict=True)))


def _lone_stretches(model: Model) -> set[tuple[int, int]]:
    """For each mode of one demo: how many gripper events come before it, and which demo it is."""
    closed = [skill.segment.closed > 0.5 for skill in model.skills]
    before = np.searchsorted(switches(np.concatenate(closed)), np.cumsum(list(map(len, closed))))
    return {(int(before[s]), demo) for s, demo in lone_demos(model)}


def _best_match(model: Model, track: Trajectory, objects: Objects) -> Comparison | None:
    """Of the plan that is most like the demo."""
    demo = Motion(unembed(track.points), track.closed)
    scene = read_scene(model.skills, demo.poses[0], objects.poses)
    found = []
    for modes in alternative_plans(model.skills, scene):
        path = join([mode.path for mode in modes], rests(modes, None, model.config.control))[0]
        plan = Motion(path.pose, read_openings([path.time], [path.gripper])[0].closed)
        found.append(compare(plan, demo, objects.only(scene)))
    return min(filter(None, found), key=lambda own: own.mismatch, default=None)


def _errors(
    demo: str, events: Sequence[str], errors: Array, alone: Collection[int]
) -> list[EventError]:
    """A demo's own way explains an error only if it is one of kind, and not mere scatter."""
    return [
        EventError(
            demo, event, 1000 * m, math.degrees(r), e in alone and (m > SAME or r > SAME_TURN)
        )
        for e, (event, (m, r)) in enumerate(zip(events, errors.tolist(), strict=True))
    ]
