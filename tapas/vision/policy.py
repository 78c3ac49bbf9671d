"""A policy that finds its own frames."""

import math
import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from tapas.arrays import Array
from tapas.control.executor import SkillPolicy
from tapas.geometry.camera import RGBDImage, checked_images
from tapas.interface import Action, Observation, Policy
from tapas.validation import checked_pose
from tapas.vision.values import Match, require_found

_SAME_PLACE = 0.02
"""Metres within which two keypoints are on one object."""
_SAME_SIZE = 0.08
"""The share by which two measurements of one object's side may differ."""
_FAR, _AS_SURE = 0.15, 0.8
"""A match that is so many metres from the last needs this share of the first one's confidence."""


class Locate(Protocol):
    """As `Keypoints.locate`."""

    def __call__(
        self,
        images: Mapping[str, RGBDImage],
        hand: Array | None = None,
        near: Mapping[str, Array] | None = None,
        wanted: Collection[str] | None = None,
    ) -> Mapping[str, Match]:
        """The matches of at least the keypoints `wanted`."""


class KeypointPolicy:
    """Looks at an episode's first images, and ignores any frames that it is given.

    A policy of skills looks again when it needs to, and is then shown the newest images. Until
    then they aren't read, so they may be an `OnDemand`. The keypoints' names are grouped by their
    `objects`, and `camera` is the only one that `locate` uses, if it doesn't use all.

    Attributes:
        matches: those of the keypoints in use, from the last `reset`, whether it failed or not.
        locate_seconds: how long each look since then took, for one camera.
    """

    def __init__(
        self,
        policy: Policy,
        locate: Locate,
        names: Collection[str],
        objects: Sequence[Collection[str]] = (),
        camera: str | None = None,
    ) -> None:
        self._policy, self._locate, self._names = policy, locate, names
        self.objects, self._camera = objects, camera
        self._frames: dict[str, Array] | None = None
        self._last: dict[str, Array] = {}
        self._newest: Observation | None = None
        self._used: list[RGBDImage] = []
        self.matches: dict[str, Match] = {}
        self.locate_seconds: list[float] = []
        if isinstance(policy, SkillPolicy):
            policy.eyes = self

    def reset(self, observation: Observation) -> None:
        """Find the keypoints and plan, or raise a `KeypointError`. Then there is no plan."""
        self._frames, self.matches, self.locate_seconds = None, {}, []
        self._newest, self._used = None, []
        matches = self._located(observation, None, self._names)
        self.matches = {name: matches[name] for name in self._names}
        frames = require_found(self.matches)
        self._last = {n: match.frame for n, match in matches.items() if match.frame is not None}
        self._policy.reset(replace(observation, frames=frames))
        self._frames = frames

    def act(self, observation: Observation) -> Action:
        """The next command. The first call resets the policy if nobody has."""
        if self._frames is None:
            self.reset(observation)
        if not isinstance(observation.images, dict | None) or observation.images:
            self._newest = observation
        return self._policy.act(replace(observation, frames=self._frames or {}))

    def can_see(self) -> bool:
        """Whether the newest images are there, and none of them has been looked at before."""
        images = checked_images(self._newest.images, "images") if self._newest else {}
        if self._camera:
            images = {name: image for name, image in images.items() if name == self._camera}
        if not images or any(_is_same(new, old) for new in images.values() for old in self._used):
            self._newest = None
        return self._newest is not None

    def look(
        self, wanted: Collection[str], expected: Mapping[str, Array], sought: Collection[str]
    ) -> dict[str, Array]:
        """The keypoints in use that are found again. Call it only if it `can_see`."""
        assert self._newest is not None
        near = self._last | {n: pose[: len(self._last[n])] for n, pose in expected.items()}
        matches, self._newest = self._located(self._newest, near, wanted), None
        found = {
            name: match.frame
            for name, match in matches.items()
            if match.frame is not None and self._has_its_size(name, match)
            if name in sought or self._is_credible(name, match, near)
        }
        self._last |= found
        return {name: frame for name, frame in found.items() if name in self._names}

    def blink(self) -> None:
        """Forget the images so far."""
        self._newest = None

    def _has_its_size(self, name: str, match: Match) -> bool:
        """What the hand leaves visible of an object may pass for a smaller one."""
        return np.allclose(match.scale, self.matches.get(name, match).scale, rtol=_SAME_SIZE)

    def _is_credible(self, name: str, match: Match, near: Mapping[str, Array]) -> bool:
        """While an object is hidden, its keypoint may settle for another."""
        assert match.frame is not None
        if name not in near:
            return True
        gaps = {other: math.dist(match.frame[:3], frame[:3]) for other, frame in near.items()}
        siblings = next((own for own in self.objects if name in own), [name])
        others = [gap for other, gap in gaps.items() if other not in siblings]
        if gaps[name] > 2 * _SAME_PLACE and min(others, default=math.inf) < _SAME_PLACE:
            return False
        first = self.matches.get(name, match).confidence
        return gaps[name] < _FAR or match.confidence >= _AS_SURE * first

    def _located(
        self, observation: Observation, near: Mapping[str, Array] | None, wanted: Collection[str]
    ) -> Mapping[str, Match]:
        hand = checked_pose(observation.pose, "The observed pose")
        images = checked_images(observation.images, "images")
        self._used += images.values()
        began = time.perf_counter()
        matches = self._locate(images, hand=hand, near=near, wanted=wanted)
        cameras = 1 if self._camera else max(len(images), 1)
        self.locate_seconds.append((time.perf_counter() - began) / cameras)
        return matches


def _is_same(a: RGBDImage, b: RGBDImage) -> bool:
    return a is b or (
        np.array_equal(a.pose, b.pose)
        and np.array_equal(a.rgb, b.rgb)
        and np.array_equal(a.depth, b.depth, equal_nan=True)
    )
