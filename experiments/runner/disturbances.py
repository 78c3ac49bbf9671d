"""What is done to an episode, and the time of first contact that the paper's two are timed from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tapas import Action, Demo, Observation
from tapas.arrays import Array, norm
from tapas.demos.gripper_state import read_gripper
from tapas.envs.interface import ArmResettable, Disturbable, Environment
from tapas.errors import ConfigError, DataError
from tapas.experiments.runner.meddling import SIZES, Meddler, Role, roles_in
from tapas.experiments.runner.noise import USUAL_NOISE, noisy_frames
from tapas.geometry import quaternion
from tapas.interface import CONTROL_PERIOD

_LEAST_SHIFT = 0.002
_LEAST_TURN = 0.02
"""Metres and radians. An object that moves less is settling, however quiet its tracker."""

_NOISE_MARGIN = 4.0
"""Times the median step of a resting frame. Gaussian noise in 3-D practically never gets there."""

_STREAM = 3  # keeps these random numbers apart from the scene's

_SAME_PLACE = 0.03
"""Metres. A hand that has moved less than this is still where it was."""


@dataclass(frozen=True)
class Disturbance:
    """What is done to the arm, the objects or their readings in each episode.

    Attributes:
        kind: "none"; "freeze", which holds the arm at its start until `step`; "reset", which puts
            it back at its start at `step`, or as soon as a quicker policy moves an object; "noise";
            or one of those in `meddling.SIZES`, which picks an object from the `roles`.
        size: in metres, or metres a second.
    """

    kind: str = "none"
    step: int = 0
    size: float = 0.0
    roles: Sequence[Role] = ()

    @classmethod
    def of(cls, kind: str, size: float | None, demos: Sequence[Demo]) -> "Disturbance":
        """Any kind but "none". Without a `size`, it has its default."""
        if kind == "noise":
            return cls(kind, size=size or USUAL_NOISE)
        if kind in SIZES:
            return cls(kind, size=size or SIZES[kind], roles=roles_in(demos))
        if size is not None:
            raise ConfigError(f"eval.disturbance={kind} has no size. Leave out the size.")
        return cls.at_first_contact(kind, demos)

    def described(self) -> dict[str, Any]:
        """For `result.json`. The constructor takes it back."""
        own = {"size": self.size, "roles": [list(role) for role in self.roles]} if self.size else {}
        return {"kind": self.kind, "step": self.step, **own}

    @classmethod
    def at_first_contact(cls, kind: str, demos: Sequence[Demo]) -> "Disturbance":
        """Timed at the median of the demos' first contacts."""
        times = [time for demo in demos if (time := first_contact(demo)) is not None]
        if not times:
            raise DataError(
                f"eval.disturbance={kind} is timed from the demos' first contact, but in none of "
                "them does an object move or the gripper close. Pass others as demos.path=PATH."
            )
        return cls(kind, round(float(np.median(times)) / CONTROL_PERIOD))


UNDISTURBED = Disturbance()


class Disturbed:
    """One episode under a disturbance. It resets the environment, whose observation is `first`."""

    def __init__(self, env: Environment, disturbance: Disturbance, seed: int) -> None:
        self._disturbance, self.first, kind = disturbance, env.reset(seed), disturbance.kind
        self._hold = Action(self.first.pose.copy(), self.first.gripper)
        self._rng = np.random.default_rng([seed, _STREAM])
        self._reset_arm: Callable[[], Observation] | None = None
        self._meddler: Meddler | None = None
        if kind == "reset":
            if not isinstance(env, ArmResettable):
                raise _unsupported(kind, "put its arm back")
            self._reset_arm = env.reset_arm
        elif kind in SIZES:
            if not isinstance(env, Disturbable):
                raise _unsupported(kind, "move its objects")
            roles = [Role(*role) for role in disturbance.roles]
            objects = env.movable_objects()
            self._meddler = Meddler(kind, disturbance.size, roles, objects, self.first, self._rng)

    @property
    def was_spared(self) -> bool:
        """Whether an object was to be moved, and hasn't been."""
        return self._meddler is not None and not self._meddler.has_acted

    def before_act(self, observation: Observation, step: int) -> Observation:
        """How things are when the policy looks."""
        if self._reset_arm and (
            step == self._disturbance.step or has_moved(self.first.frames, observation.frames)
        ):
            observation, self._reset_arm = self._reset_arm(), None
        return observation

    def read(self, observation: Observation) -> Observation:
        """What the policy's tracker makes of that."""
        if self._disturbance.kind != "noise":
            return observation
        frames = noisy_frames(observation.frames, self._disturbance.size, self._rng)
        return replace(observation, frames=frames)

    def before_step(self, observation: Observation, action: Action, step: int) -> Action:
        """The action that reaches the environment."""
        if self._meddler:
            self._meddler.before_step(observation, action)
        is_frozen = self._disturbance.kind == "freeze" and step < self._disturbance.step
        return self._hold if is_frozen else action


def _unsupported(kind: str, ability: str) -> ConfigError:
    return ConfigError(
        f"eval.disturbance can't be {kind!r}: this environment can't {ability}. "
        "Any environment takes: none, freeze, noise."
    )


def first_contact(demo: Demo) -> float | None:
    """Seconds until an object first moves or the gripper closes on one; None if neither happens.

    A gripper may also close on nothing, to push. So a closing counts only away from the start
    and, where objects move, only at the place where the first of them does.
    """
    hand = demo.pose[:, :3]
    closed = read_gripper([demo])[0].closed
    closings = np.flatnonzero(closed[1:] & ~closed[:-1]) + 1
    closings = closings[norm(hand[closings] - hand[0]) > _SAME_PLACE]
    motions = [i for f in demo.frames.values() if (i := _first_motion(f)) is not None]
    contacts = closings.tolist()
    if motions:
        moved = min(motions)
        contacts = [moved, *closings[norm(hand[closings] - hand[moved]) <= _SAME_PLACE]]
    return float(demo.time[min(contacts)] - demo.time[0]) if contacts else None


def has_moved(before: Mapping[str, Array], after: Mapping[str, Array]) -> bool:
    """Whether any object is somewhere else in the frames `after`."""
    return any(_first_motion(np.stack([before[n], after[n]])) for n in before.keys() & after.keys())


def _first_motion(frame: Array) -> int | None:
    """The first sample at which a frame (T, 7) or (T, 3) has left its initial pose."""
    if frame.ndim == 1:
        return None
    moved = _beyond_noise(frame[:, :3] - frame[0, :3], _LEAST_SHIFT)
    if frame.shape[1] == 7:
        moved |= _beyond_noise(quaternion.difference(frame[0, 3:], frame[:, 3:]), _LEAST_TURN)
    return int(moved.argmax()) if moved.any() else None


def _beyond_noise(offsets: Array, least: float) -> np.ndarray:
    # Second differences hardly see smooth motion. For white noise they are √3 times the steps.
    jitter = np.median(norm(np.diff(offsets, 2, axis=0))) / np.sqrt(3) if len(offsets) > 2 else 0
    return norm(offsets) > max(least, _NOISE_MARGIN * float(jitter))
