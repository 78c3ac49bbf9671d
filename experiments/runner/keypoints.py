"""The runner's side of `frames=keypoints`: training, options for a stored model, and errors."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

import tapas
import tapas.vision
from tapas.arrays import Array, norm
from tapas.errors import ConfigError
from tapas.experiments.config.settings import Settings, VisionSettings
from tapas.geometry import pose
from tapas.skills.scenes import with_axes
from tapas.vision.keypoints import Keypoints
from tapas.vision.values import Match

Anchors = Mapping[str, tuple[str, Array]]
"""For each keypoint, the true frame that it is fixed to, and its pose (7,) in that frame."""

_CHANGEABLE = ("encoder", "camera", "min_confidence")


def keypoints_of(model: Any) -> Keypoints | None:
    """A model's keypoints. Those of other methods have none."""
    return getattr(model, "keypoints", None)


def require_support(settings: Settings) -> None:
    """Refuse a policy whose model file can't keep keypoints, and options that would be ignored."""
    if settings.frames != "keypoints" and settings.vision != VisionSettings():
        raise ConfigError("The keys under vision need frames=keypoints to apply to.")
    if settings.frames == "keypoints" and settings.policy.get("method") != "tapas":
        raise ConfigError(
            f"policy={settings.policy['name']} can't use frames=keypoints. "
            "Choose from: tapas_gmm, tapas_gmm_state, tp_gmm."
        )


def fit(demos: Sequence[tapas.Demo], config: tapas.Config, vision: VisionSettings) -> tapas.Model:
    """`tapas.vision.fit`, after asking for the keypoints if the user wants to pick them."""
    options = vision.options
    if vision.pick:
        from tapas.experiments.runner.picker import pick_keypoints  # It imports pyplot.

        options = replace(options, pixels=pick_keypoints(demos[0], options))
    return tapas.vision.fit(demos, config, options)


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


def anchors_of(keypoints: Keypoints, demos: Sequence[tapas.Demo]) -> Anchors:
    """Tie each keypoint to the true frame in which it moves least. This is only for scoring."""
    names = sorted(set.intersection(*(set(demo.frames) for demo in demos)))
    if not names or len(demos) < 2 or len(demos) != len(keypoints.seen):
        return {}
    truth = np.array([[with_axes(d.frames_at(0)[name]) for d in demos] for name in names])
    anchors = {}
    for name in keypoints.names:
        found = [seen[name].frame for seen in keypoints.seen]
        local = pose.relative(truth, np.array([with_axes(f) for f in found if f is not None]))
        best = int(local[..., :3].var(axis=1).sum(axis=1).argmin())
        anchors[name] = names[best], local[best, 0]
    return anchors


def errors_of(
    matches: Mapping[str, Match], anchors: Anchors, frames: Mapping[str, Array]
) -> tuple[float, ...]:
    """Metres from each match to where its object has carried the first demo's keypoint."""
    return tuple(
        float(norm(pose.compose(with_axes(frames[frame]), local)[:3] - found[:3]))
        for name, (frame, local) in anchors.items()
        if frame in frames and name in matches and (found := matches[name].frame) is not None
    )
