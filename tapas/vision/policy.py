"""A policy that finds its own frames."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from tapas.arrays import Array
from tapas.geometry.camera import RGBDImage
from tapas.interface import Action, Observation, Policy
from tapas.vision.values import Match, require_found


class KeypointPolicy:
    """Looks at an episode's first images, and ignores any frames that it is given.

    Attributes:
        matches: those of the keypoints in use, from the last `reset`, whether it failed or not.
    """

    def __init__(
        self,
        policy: Policy,
        locate: Callable[[Mapping[str, RGBDImage]], Mapping[str, Match]],
        names: Collection[str],
    ) -> None:
        self._policy, self._locate, self._names = policy, locate, names
        self._frames: dict[str, Array] | None = None
        self.matches: dict[str, Match] = {}

    def reset(self, observation: Observation) -> None:
        """Find the keypoints and plan, or raise a `KeypointError`. Then there is no plan."""
        self._frames, self.matches = None, {}
        matches = self._locate(observation.images)
        self.matches = {name: matches[name] for name in self._names}
        frames = require_found(self.matches)
        self._policy.reset(replace(observation, frames=frames))
        self._frames = frames

    def act(self, observation: Observation) -> Action:
        """The next command. The first call resets the policy if nobody has."""
        if self._frames is None:
            self.reset(observation)
        return self._policy.act(replace(observation, frames=self._frames or {}))
