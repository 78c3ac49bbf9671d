"""From demos to a model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from tapas.caveats import (
    detours,
    doubtful_units,
    inverted_grippers,
    stray_commands,
    unlearned,
    unused_commands,
)
from tapas.config import DEFAULT, Config
from tapas.demos.demo import Demo
from tapas.errors import ConfigError, DataError, warn
from tapas.model import Model
from tapas.skills.modes.stage import find_modes
from tapas.skills.repair.stage import repair
from tapas.skills.segmentation.stage import segment
from tapas.skills.selection.stage import select_frames
from tapas.skills.tphmm.gaussian_skill import fit_skill


def fit(demos: Sequence[Demo], config: Config = DEFAULT) -> Model:
    """Learn one task-parameterised model per skill."""
    demos = checked_demos(demos, config)
    if not config.commands:
        demos = [replace(demo, command=None) for demo in demos]
    tracks, scenes = repair(demos, config.segmentation)
    segments = segment(tracks, scenes, config.segmentation)
    frames = select_frames(segments, config.selection, config.mixture)
    modes = find_modes(segments, frames, config)
    repaired = {track.index: track.demo for track in tracks}
    shown = [repaired.get(n, demo) for n, demo in enumerate(demos)]
    cut = [track.index for track in tracks if track.was_cut]
    pieced = cut if len(cut) < len(tracks) else []
    model = Model(
        fit_skill(*own, config, shown, pieced) for own in zip(segments, frames, modes, strict=True)
    )
    for caveat in (
        *doubtful_units(demos),
        *unused_commands(demos),
        *stray_commands(demos),
        *inverted_grippers(demos),
        *detours(model, tracks),
        *unlearned(model),
    ):
        warn(caveat)
    return model


def checked_demos(demos: Iterable[Demo], config: Config = DEFAULT) -> list[Demo]:
    """The demos as a list, or an error that says what `fit` takes."""
    if not isinstance(config, Config):
        raise ConfigError(f"The config must be a tapas.Config, not a {type(config).__name__}.")
    listed = list(demos) if isinstance(demos, Iterable) else None
    if listed is None or not all(isinstance(demo, Demo) for demo in listed):
        raise DataError("fit takes a list of tapas.Demo, such as tapas.load_demos(path) returns.")
    if not listed:
        raise DataError("There are no demos to learn from. Five are usually enough.")
    return listed
