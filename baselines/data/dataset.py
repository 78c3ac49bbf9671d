"""Demos at the control rate, and the batches that are drawn from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tapas import Demo
from tapas.arrays import Array, Indices
from tapas.baselines.data.encoding import LONGEST_AGE, Encoding, State
from tapas.baselines.frames import Frame
from tapas.demos.gripper_state import read_gripper, switches
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD

_STRAY = np.array([0.006, 0.02])
"""The deviation of a perturbed hand along each axis, in metres and radians."""
_STRAY_TIME = 2.0
"""Seconds over which a perturbation changes."""
_RETURN_TIME = 0.2
"""The time constant, in seconds, with which the actions lead back to the demo."""
_LONGEST_DELAY = 0.4
"""Seconds by which a perturbed gripper may be late."""


class Window(NamedTuple):
    """The shape of a training example.

    Attributes:
        observed: the steps that the network reads.
        horizon: the steps that it predicts.
        recurrent: it predicts at each step that it reads, not only at the last.
    """

    observed: int
    horizon: int
    recurrent: bool


class Dataset:
    """All demos, end to end. The action at a step is the pose and the gripper of the next."""

    def __init__(self, demos: Sequence[Demo], encoding: Encoding, window: Window) -> None:
        self._encoding, self._window, self.demo_count = encoding, window, len(demos)
        episodes = [_at_control_rate(demo, encoding.frames) for demo in demos]
        self.states = State(*map(np.concatenate, zip(*episodes, strict=True)))
        lengths = np.array([len(episode.hand) for episode in episodes])
        self._first = np.repeat(np.cumsum(lengths) - lengths, lengths)
        self._last = np.repeat(np.cumsum(lengths) - 1, lengths)

    def __len__(self) -> int:
        return len(self._first)

    def examples(
        self, samples: Indices, perturb: np.random.Generator | None = None
    ) -> tuple[Array, Array]:
        """Inputs (B, T, I) and actions (B, T or 1, H, 10) around the samples (B,)."""
        observed, horizon, recurrent = self._window
        first, last = self._first[samples, None], self._last[samples, None]
        if recurrent:  # An episode starts with an empty memory, not with one of standing still.
            start = np.maximum(samples[:, None] - observed // 2, first)
        else:
            start = samples[:, None] - observed + 1
        seen = np.clip(start + np.arange(observed), first, last)
        acting = slice(None) if recurrent else slice(-1, None)
        ahead = np.minimum(seen[:, acting, None] + np.arange(1, horizon + 1), last[..., None])
        state, targets = State(*(values[seen] for values in self.states)), self.states.hand[ahead]
        if perturb is not None:
            stray = _stray(perturb, *seen.shape)
            state = _with_late_gripper(
                state._replace(hand=pose.shifted(state.hand, stray)), perturb
            )
            remaining = np.exp(-np.arange(1, horizon + 1) * CONTROL_PERIOD / _RETURN_TIME)
            targets = pose.shifted(targets, stray[:, :, acting, None] * remaining[:, None])
        actions = self._encoding.actions(state.hand[:, acting], targets, self.states.gripper[ahead])
        return self._encoding.inputs(state), actions


def _at_control_rate(demo: Demo, frames: Sequence[Frame]) -> State:
    time = demo.time - demo.time[0]
    ticks = CONTROL_PERIOD * np.arange(max(np.ceil(time[-1] / CONTROL_PERIOD - 1e-3), 1) + 1)
    closed = read_gripper([demo])[0].closed[np.searchsorted(time, ticks + 1e-6, side="right") - 1]
    switched = np.full(len(ticks), -np.inf)
    switched[switches(closed)] = ticks[switches(closed)]
    age = np.minimum(ticks - np.maximum.accumulate(switched), LONGEST_AGE)
    scene, first = np.empty((len(ticks), len(frames), 7)), demo.frames_at(0)
    for index, frame in enumerate(frames):
        poses = frame.read(first[frame.name], demo.frames[frame.name])
        scene[:, index] = pose.resample(time, poses, ticks) if frame.tracked else poses
    return State(pose.resample(time, demo.pose, ticks), 1.0 - closed, age, scene)


def _stray(rng: np.random.Generator, count: int, steps: int) -> Array:
    """Travels and turns (2, count, steps, 3) that wander slowly about zero."""
    kept = np.exp(-CONTROL_PERIOD / _STRAY_TIME)
    stray = rng.normal(size=(2, count, steps, 3))
    for step in range(1, steps):
        stray[:, :, step] = kept * stray[:, :, step - 1] + np.sqrt(1 - kept**2) * stray[:, :, step]
    return stray * _STRAY[:, None, None, None]


def _with_late_gripper(state: State, rng: np.random.Generator) -> State:
    """A switch is rare in a demo, so a network would learn to repeat its input forever."""
    late = state.age < rng.uniform(-_LONGEST_DELAY, _LONGEST_DELAY, (len(state.age), 1))
    return state._replace(
        gripper=np.where(late, 1 - state.gripper, state.gripper),
        age=np.where(late, LONGEST_AGE, state.age),
    )
