"""The keypoints of several models as one set, so that their skills can be put together."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from tapas.arrays import Array
from tapas.errors import ConfigError
from tapas.geometry.camera import RGBDImage
from tapas.interface import Policy
from tapas.model import Model
from tapas.skills.skill import Skill
from tapas.vision.archive import unpack_keypoints
from tapas.vision.config import VisionConfig
from tapas.vision.keypoints import Keypoints
from tapas.vision.policy import KeypointPolicy
from tapas.vision.values import Match


@dataclass(frozen=True, eq=False)
class MergedKeypoints:
    """The keypoint `cup` of the part numbered 2 is `cup@2`.

    Each part looks for its objects by itself and under its own names, so two may find the same.
    """

    parts: Mapping[int, "Keypoints | MergedKeypoints"]
    seen: tuple[Mapping[str, Match], ...] = ()

    @property
    def config(self) -> VisionConfig:
        """The options of the first part."""
        return next(iter(self.parts.values())).config

    @property
    def names(self) -> list[str]:
        """Every keypoint's name."""
        return [_tagged(name, n) for n, part in self.parts.items() for name in part.names]

    def locate(
        self,
        images: Mapping[str, RGBDImage],
        hand: Array | None = None,
        near: Mapping[str, Array] | None = None,
        wanted: Collection[str] | None = None,
    ) -> dict[str, Match]:
        """As `Keypoints.locate`, for one part after the other."""
        matches: dict[str, Match] = {}
        for n, part in self.parts.items():
            own = near and {k: near[_tagged(k, n)] for k in part.names if _tagged(k, n) in near}
            if names := [k for k in part.names if not wanted or _tagged(k, n) in wanted]:
                found = part.locate(images, hand=hand, near=own, wanted=names)
                matches |= {_tagged(name, n): match for name, match in found.items()}
        return matches

    def policy(self, driver: Policy, names: Collection[str]) -> Policy:
        """`driver`, with the keypoints `names` as its frames."""
        return KeypointPolicy(driver, self.locate, names, _objects(self), self.config.camera)

    def packed(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """An entry for a model file's header, and arrays."""
        entries: dict[str, Any] = {}
        arrays: dict[str, Any] = {}
        for n, part in self.parts.items():
            entries[str(n)], own = part.packed()
            arrays |= {f"{_prefix(n)}{key}": values for key, values in own.items()}
        return {"parts": entries}, arrays

    def using(self, **options: Any) -> "MergedKeypoints":
        """Every part with the options that `Keypoints.using` takes."""
        return replace(self, parts={n: part.using(**options) for n, part in self.parts.items()})


def merge(*models: Model) -> tuple[Model, ...]:
    """The same models, with one set of keypoints between them: their skills can now be mixed.

    The keypoint `cup` of the second model becomes `cup@2`. A model without keypoints is returned
    as it is.
    """
    if not all(isinstance(model, Model) for model in models):
        raise ConfigError("merge takes models of skills, one by one: merge(first, second).")
    parts: dict[int, Any] = {n: m.keypoints for n, m in enumerate(models, 1) if m.keypoints}
    keypoints = MergedKeypoints(parts)
    return tuple(
        Model([_of_part(s, n) for s in model.skills], model.config, keypoints)
        if n in parts
        else model
        for n, model in enumerate(models, 1)
    )


def read_keypoints(
    entry: Mapping[str, Any], arrays: Mapping[str, Any]
) -> Keypoints | MergedKeypoints:
    """The reverse of `packed`, of either kind. Damage raises a `ValueError`."""
    if "parts" not in entry:
        return Keypoints(*unpack_keypoints(entry, arrays))
    parts = {}
    for n, own in dict(entry["parts"]).items():
        prefix = _prefix(int(n))
        theirs = {key.removeprefix(prefix): arrays[key] for key in arrays if key.startswith(prefix)}
        parts[int(n)] = read_keypoints(own, theirs)
    if not parts:
        raise ValueError("its keypoints have no part")
    return MergedKeypoints(parts)


def _tagged(name: str, part: int) -> str:
    return f"{name}@{part}"


def _prefix(part: int) -> str:
    return f"keypoints.part_{part}."


def _of_part(skill: Skill, part: int) -> Skill:
    return skill.rebound({name: _tagged(name, part) for name in skill.segment.scenes.names})


def _objects(keypoints: Keypoints | MergedKeypoints) -> list[list[str]]:
    """The keypoints' names, by the object that they are on."""
    if isinstance(keypoints, Keypoints):
        return [list(reference.keypoints) for reference in keypoints.references]
    return [
        [_tagged(name, n) for name in names]
        for n, part in keypoints.parts.items()
        for names in _objects(part)
    ]
