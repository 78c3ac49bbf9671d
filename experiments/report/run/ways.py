"""A model's plan in a scene, and the modes that it doesn't take there."""

from dataclasses import replace

from tapas import Model, Path
from tapas.experiments.report.run.scenes import Scene
from tapas.skills.sequencing.chaining import plan_skills, read_scene
from tapas.skills.skill import Skill
from tapas.skills.tphmm.gaussian_skill import GaussianSkill


def ways_in(model: Model, scene: Scene) -> tuple[list[Path], list[tuple[int, Path]]]:
    """Each skill's planned path, and the skill's index and path for every other mode.

    Such a mode is planned after those that the same demo showed, so it begins where they lead.
    """
    seen = read_scene(model.skills, scene.start, scene.frames)
    chosen = plan_skills(model.skills, seen)
    paths = {(s, mode.demos): mode.path for s, mode in enumerate(chosen)}
    for s, skill in enumerate(model.skills):
        for own in skill.modes if isinstance(skill, GaussianSkill) else ():
            demos = own.demos.tolist()
            if (s, frozenset(demos)) not in paths:
                modes = plan_skills([_as_in(demos[0], other) for other in model.skills], seen)
                for t, mode in enumerate(modes):
                    paths.setdefault((t, mode.demos), mode.path)
    others = [(s, path) for (s, _), path in paths.items()][len(chosen) :]
    return [mode.path for mode in chosen], others


def _as_in(demo: int, skill: Skill) -> Skill:
    """The skill with only the mode that a demo showed, if it has one."""
    if not isinstance(skill, GaussianSkill):
        return skill
    modes = tuple(mode for mode in skill.modes if demo in mode.demos)
    return replace(skill, modes=modes or skill.modes)
