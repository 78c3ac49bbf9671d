"""What each section of a run's page shows. The templates decide how."""

import statistics
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from tapas import Demo, Model, TapasError, describe_demos
from tapas.arrays import norm
from tapas.assessment.advice import demo_name
from tapas.errors import MissingDependencyError, warn
from tapas.experiments.outputs.results import Episode, wilson_interval
from tapas.experiments.report.drawing import skill_colour
from tapas.experiments.report.run import simulator
from tapas.experiments.report.run.contents import Run
from tapas.experiments.report.run.gaussians import draw_views
from tapas.experiments.report.run.plans import draw_plans
from tapas.experiments.report.run.relevance import Shares, draw_relevance, leading_frames
from tapas.experiments.report.run.scenes import mixed_scenes
from tapas.experiments.report.run.speed import Profile, draw_profiles
from tapas.experiments.report.run.views import views_of
from tapas.interface import CONTROL_PERIOD
from tapas.skills.scenes import START
from tapas.skills.selection.stage import relevance
from tapas.skills.skill import Skill
from tapas.skills.tphmm.gaussian_skill import GaussianSkill

Section = dict[str, Any]

_OPEN_PROFILES, _MOST_PROFILES = 10, 200
_MOST_VIEWS, _VIEWS_ON_A_PAGE = 5, 24
_OPEN_CARDS = 8
_SCENES = 3


def outcomes(episodes: Sequence[Episode]) -> Section:
    """The success rate, and how many episodes ended for each reason, after how many seconds."""
    successes = sum(episode.success for episode in episodes)
    reasons = [
        {
            "reason": reason,
            "count": count,
            "seconds": CONTROL_PERIOD
            * statistics.median(e.steps for e in episodes if e.reason == reason),
        }
        for reason, count in Counter(episode.reason for episode in episodes).most_common()
    ]
    interval = wilson_interval(successes, len(episodes))
    return {"successes": successes, "interval": interval, "reasons": reasons}


def videos(run: Run) -> Section:
    """Videos of a success and a failure, or the reason why there are none."""
    try:
        return {"clips": simulator.film(run), "excuse": None}
    except TapasError as error:
        # Which episode it was doesn't matter when nothing can be drawn.
        excuse = error.__cause__ if isinstance(error.__cause__, MissingDependencyError) else error
        warn(f"The report has no videos. {excuse}")
        return {"clips": [], "excuse": str(excuse)}


def demos(run: Run) -> Section:
    """Speed profiles. Of many demos, those that were set aside are among the first shown."""
    model = run.model if run.learned_from_demos else None
    profiles = [Profile.of(demo, n, model) for n, demo in enumerate(run.demos)]
    if len(profiles) > _OPEN_PROFILES:
        profiles.sort(key=lambda profile: not profile.set_aside)
    shown = profiles[:_MOST_PROFILES]
    top_speed, longest = max(p.speed.max() for p in shown), max(p.time[-1] for p in shown)
    parts = (shown[:_OPEN_PROFILES], shown[_OPEN_PROFILES:])
    return {
        "summary": describe_demos(run.demos).splitlines()[:3],
        "pictures": [draw_profiles(part, top_speed, longest) for part in parts if part],
        "folded": len(parts[1]),
        "left_out": len(profiles) - len(shown),
        "set_aside": sum(profile.set_aside for profile in profiles),
        "top_speed": top_speed,
        "has_cuts": model is not None,
    }


def skills(model: Model, demos: Sequence[Demo]) -> Section:
    """The relevance of the frames, and each skill in those that it uses. `demos` give names."""
    shares = [relevance(skill.segment) for skill in model.skills]
    candidates = {name for own in shares for name in own}
    rows = min(max(_VIEWS_ON_A_PAGE // len(shares), 1), _MOST_VIEWS)
    return {
        "relevance": draw_relevance(model.skills, shares),
        "frames_left_out": len(candidates) - len(leading_frames(model.skills, shares)),
        "cards": [_card(s, skill, shares[s], demos, rows) for s, skill in enumerate(model.skills)],
        "open": len(shares) <= _OPEN_CARDS,
    }


def _card(index: int, skill: Skill, shares: Shares, demos: Sequence[Demo], rows: int) -> Section:
    segment = skill.segment
    modes, views = (skill.modes, views_of(skill)) if isinstance(skill, GaussianSkill) else ((), [])
    views.sort(key=lambda view: (view.frame.origin == START, -shares[view.frame.origin].max()))
    colours = [skill_colour(index + m) for m in range(len(modes))]
    return {
        "colour": skill_colour(index),
        "seconds": segment.duration,
        "metres": norm(segment.poses[:, 1:, :3] - segment.poses[:, :-1, :3]).sum(axis=1).mean(),
        "gripper": segment.gripper_state.replace("both", "switches"),
        "frames": [str(frame) for frame in skill.parameters],
        "modes": [
            {"colour": colour, "demos": [demo_name(demos, n) for n in mode.demos]}
            for colour, mode in zip(colours, modes, strict=True)
        ],
        "picture": draw_views(views[:rows], colours) if views else None,
        "left_out": max(len(views) - rows, 0),
    }


def plans(run: Run, model: Model, *, replay: bool) -> Section:
    """Plans in the scenes of some episodes, or else in scenes mixed from the demos'."""
    if replay and run.episodes and model.keypoints is None:  # A simulator's frames are others.
        with suppress(TapasError):  # The section on videos says why there is no simulator.
            scenes = simulator.episode_scenes(run, _SCENES)
            return {"picture": draw_plans(model, scenes), "mixed": False}
    return {"picture": draw_plans(model, mixed_scenes(model, _SCENES)), "mixed": True}
