"""From demos to a model."""

import warnings
from collections.abc import Iterable, Sequence

from tapas.config import DEFAULT, Config
from tapas.demos.demo import Demo
from tapas.errors import ConfigError, DataError, TapasWarning
from tapas.model import Model
from tapas.skills.gaussian_skill import fit_skill
from tapas.skills.segmentation import segment
from tapas.skills.selection import select_frames


def fit(demos: Sequence[Demo], config: Config = DEFAULT) -> Model:
    """Learn one task-parameterised model per skill."""
    segments = segment(checked_demos(demos, config), config.segmentation)
    frames = select_frames(segments, config.selection)
    model = Model(fit_skill(s, f, config) for s, f in zip(segments, frames, strict=True))
    for caveat in _caveats(model):
        warnings.warn(caveat, TapasWarning, stacklevel=2)
    return model


def checked_demos(demos: Iterable[Demo], config: Config) -> list[Demo]:
    """The demos as a list, or an error that says what `fit` takes."""
    if not isinstance(config, Config):
        raise ConfigError(f"The config must be a tapas.Config, not a {type(config).__name__}.")
    listed = list(demos) if isinstance(demos, Iterable) else None
    if listed is None or not all(isinstance(demo, Demo) for demo in listed):
        raise DataError("fit takes a list of tapas.Demo, such as tapas.load_demos(path) returns.")
    if not listed:
        raise DataError("There are no demos to learn from. Five are usually enough.")
    return listed


def _caveats(model: Model) -> Iterable[str]:
    """What these demos could not teach."""
    scenes, count = model.skills[0].segment.scenes, len(model.skills[0].segment.poses)
    if count == 1:
        yield (
            "One demo can't show which frames matter or how precise a motion must be, so each "
            "skill follows the object that it ends nearest to. Record about five, in varied scenes."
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
