"""Receding-horizon control with a trained network."""

from collections import deque

import numpy as np
import torch

from baselines.encoding import LONGEST_AGE, State
from baselines.frames import checked_scene
from baselines.network import Network
from tapas import Action, Observation, TapasError
from tapas.arrays import Array
from tapas.control.interface import CONTROL_PERIOD
from tapas.errors import DataError
from tapas.skills.gripper import SMALLEST_GRASP
from tapas.validation import checked_numbers, checked_pose

_INPUT_LIMIT = 20.0
"""Deviations. Nothing was learned about inputs beyond, and they could overflow."""


class NeuralPolicy:
    """Predicts some steps, runs them, and predicts again. It never says that it has finished."""

    def __init__(self, network: Network, seed: int) -> None:
        self._network, self._seed, self._frames = network, seed, network.encoding.frames
        self._history: deque[State] = deque(maxlen=network.window.observed)
        self._planned: deque[Action] = deque()
        self._first: dict[str, Array] | None = None

    def reset(self, observation: Observation) -> None:
        """Begin an episode. The same observations then give the same actions."""
        checked_pose(observation.pose, "The observed pose")
        self._first = self._latest = checked_scene(self._frames, observation.frames)
        self._rng = np.random.default_rng(self._seed)
        self._commanded = 1.0
        self._history.clear()
        self._planned.clear()

    def act(self, observation: Observation) -> Action:
        """The next command. A frame that the observation lacks stays where it was last seen."""
        self._history.append(self._state(observation))
        if not self._planned:
            self._planned.extend(self._plan())
        action = self._planned.popleft()
        self._commanded = action.gripper
        return action

    def _state(self, observation: Observation) -> State:
        if self._first is None:
            raise TapasError("The policy has no scene yet. Call reset(observation) first.")
        hand = checked_pose(observation.pose, "The observed pose")
        gripper, age = self._gripper(observation.gripper), LONGEST_AGE
        if self._history:
            before = self._history[-1]
            age = min(float(before.age) + CONTROL_PERIOD, age) if gripper == before.gripper else 0.0
        self._latest = checked_scene(self._frames, {**self._latest, **observation.frames})
        scene = [f.read(self._first[f.name], self._latest[f.name]) for f in self._frames]
        return State(hand, np.array(gripper), np.array(age), np.reshape(scene, (-1, 7)))

    def _gripper(self, observed: float) -> float:
        opening = checked_numbers(observed, "The observed gripper")
        if opening.ndim:
            raise DataError(f"The observed gripper has shape {opening.shape}. It is one number.")
        # Fingers that were told to close may have stopped early, around something wide.
        return float(opening >= (0.5 if self._commanded else 1 - SMALLEST_GRASP))

    @torch.inference_mode()
    def _plan(self) -> list[Action]:
        network = self._network
        states = State(*map(np.array, zip(*self._history, strict=True)))
        inputs = network.inputs(network.encoding.inputs(states)).clamp(-_INPUT_LIMIT, _INPUT_LIMIT)
        # Within [-1, 1], a step is no larger than those that the network was trained on.
        actions = network.actions.restore(network.predict(inputs, self._rng).clamp(-1, 1))
        poses, grippers = network.encoding.commands(states.hand[-1], actions[: network.executed])
        return [Action(pose, float(gripper)) for pose, gripper in zip(poses, grippers, strict=True)]
