"""The runner's side of `frames=keypoints`: training, and options for a stored model."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from typing import Any

import tapas
import tapas.vision
from tapas.errors import ConfigError
from tapas.experiments.config.policies import method_of
from tapas.experiments.config.settings import Settings, VisionSettings
from tapas.vision.keypoints import Keypoints

_CHANGEABLE = ("encoder", "camera", "min_confidence")


def keypoints_of(model: Any) -> Keypoints | None:
    """A model's keypoints. A method that can't have any has none."""
    return getattr(model, "keypoints", None)


def require_support(settings: Settings) -> None:
    """Refuse a policy whose model file can't keep keypoints, and options that would be ignored."""
    if settings.frames != "keypoints" and settings.vision != VisionSettings():
        raise ConfigError("The keys under vision need frames=keypoints to apply to.")
    if settings.frames == "keypoints" and not hasattr(
        method_of(settings.policy), "fit_from_images"
    ):
        raise ConfigError(
            f"policy={settings.policy['name']} can't use frames=keypoints: its module "
            f"{settings.policy['method']} has no fit_from_images."
        )


def fit(
    method: Any, demos: Sequence[tapas.Demo], config: Any, vision: VisionSettings, **offered: Any
) -> Any:
    """The method's `fit_from_images`, after asking for the keypoints if the user picks them."""
    options = vision.options
    if vision.pick:
        from tapas.experiments.runner.picker import pick_keypoints  # It imports pyplot.

        options = replace(options, pixels=pick_keypoints(demos[0], options))
    return method.fit_from_images(demos, config, options, **offered)


def as_learned_from(demos: list[tapas.Demo], model: Any) -> list[tapas.Demo]:
    """A model's own demos, with the frames that it saw."""
    if (keypoints := keypoints_of(model)) is None:
        return demos
    from tapas.vision.learning import with_keypoints

    return with_keypoints(demos, keypoints)


def changes_for(model: Any, settings: Settings, named: Collection[str]) -> dict[str, Any]:
    """The `vision` keys that the user set to something else than the model has.

    A key at its default counts only if it is among those `named` on the command line.
    """
    keypoints, default = keypoints_of(model), asdict(tapas.vision.VisionConfig())
    if keypoints is None:
        if settings.frames == "keypoints" or settings.vision != VisionSettings():
            raise ConfigError("This model has no keypoints. Train one with frames=keypoints.")
        return {}
    stored, given = asdict(keypoints.config), asdict(settings.vision.options)
    given = {key: v for key, v in given.items() if v != default[key] or f"vision.{key}" in named}
    changes = {key: value for key, value in given.items() if value != stored[key]}
    if fixed := [key for key in changes if key not in _CHANGEABLE]:
        raise ConfigError(
            f"vision.{fixed[0]} can't change after training. Only these can: "
            f"{', '.join(_CHANGEABLE)}."
        )
    return changes
