"""Receding-horizon control with a trained network."""

from collections import deque

import numpy as np
import torch

from tapas import Action, Observation, TapasError
from tapas.arrays import Array
from tapas.baselines.data.encoding import LONGEST_AGE, State
from tapas.baselines.frames import Scene
from tapas.baselines.network import Network
from tapas.demos.finger_moves import GIVE
from tapas.errors import DataError
from tapas.interface import CONTROL_PERIOD
from tapas.validation import checked_numbers, checked_pose

_INPUT_LIMIT = 20.0
"""Deviations. Nothing was learned about inputs beyond, and they could overflow."""


class NeuralPolicy:
    """Predicts some steps, runs them, and predicts again. It never says that it has finished."""

    def __init__(self, network: Network, seed: int) -> None:
        self._network, self._seed = network, seed
        self._inputs, self._actions = network.inputs.as_arrays(), network.actions.as_arrays()
        self._device = network.inputs.centre.device
        self._unread: deque[State] = deque(maxlen=network.window.observed)
        self._planned: deque[Action] = deque()
        self._scene: Scene | None = None

    @torch.inference_mode()
    def reset(self, observation: Observation) -> None:
        """Begin an episode. The same observations then give the same actions."""
        checked_pose(observation.pose, "The observed pose")
        self._scene = Scene(self._network.encoding.frames, observation.frames)
        self._predict = self._network.predictor(np.random.default_rng(self._seed))
        self._commanded = 1.0
        self._before: State | None = None
        self._unread.clear()
        self._planned.clear()

    def act(self, observation: Observation) -> Action:
        """The next command. A frame that the observation lacks stays where it was last seen."""
        if self._scene is None:
            raise TapasError("The policy has no scene yet. Call reset(observation) first.")
        self._before = self._state(observation, self._scene)
        self._unread.append(self._before)
        if not self._planned:
            self._planned.extend(self._plan(self._scene))
        action = self._planned.popleft()
        self._commanded = action.gripper
        return action

    def _state(self, observation: Observation, scene: Scene) -> State:
        hand = checked_pose(observation.pose, "The observed pose")
        gripper, age = self._gripper(observation.gripper), LONGEST_AGE
        if before := self._before:
            age = min(float(before.age) + CONTROL_PERIOD, age) if gripper == before.gripper else 0.0
        return State(hand, np.array(gripper), np.array(age), scene.see(observation.frames))

    def _gripper(self, observed: float) -> float:
        opening = checked_numbers(observed, "The observed gripper")
        if opening.ndim:
            raise DataError(f"The observed gripper has shape {opening.shape}. It is one number.")
        # Fingers that were told to close may have stopped early, around something wide.
        return float(opening >= (0.5 if self._commanded else 1 - GIVE))

    def _plan(self, scene: Scene) -> list[Action]:
        encoding, executed = self._network.encoding, self._network.executed
        states = State(*map(np.array, zip(*self._unread, strict=True)))
        self._unread.clear()
        inputs = encoding.inputs(states._replace(scene=scene.turned(states.scene)))
        actions = self._predicted(inputs)[:executed]
        poses, grippers = encoding.commands(states.hand[-1], actions)
        return [Action(pose, float(gripper)) for pose, gripper in zip(poses, grippers, strict=True)]

    def _predicted(self, inputs: Array) -> Array:
        centre, scale = self._inputs
        inputs = ((inputs - centre) / scale).clip(-_INPUT_LIMIT, _INPUT_LIMIT).astype(np.float32)
        with torch.inference_mode():
            actions = self._predict(torch.as_tensor(inputs, device=self._device)).cpu().numpy()
        centre, scale = self._actions
        # Within [-1, 1], a step is no larger than those that the network was trained on.
        return actions.clip(-1, 1) * scale + centre
