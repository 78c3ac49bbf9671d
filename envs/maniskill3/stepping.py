"""ManiSkill's `step` with the same outcome, in a fraction of the time.

Physics is a fifth of a stock step. The rest is torch, on batches of one.
"""

from typing import Any

import numpy as np

from tapas.arrays import Array
from tapas.envs.maniskill3.shortcuts import shortcuts


class Stepper:
    """Drives the scene that a simulator holds now.

    Attributes:
        robot: SAPIEN's own articulation, whose values need no torch.
    """

    def __init__(self, simulator: Any) -> None:
        self._simulator = simulator
        self.robot = simulator.agent.robot._objs[0]
        self._joints = self.robot.get_active_joints()
        config = simulator.agent.controller.controllers["gripper"].config
        low, high = np.float32(config.lower), np.float32(config.upper)
        self._middle, self._half_range = np.array([high + low, high - low]) / 2

    def step(self, joints: Array, gripper: float) -> dict[str, Any]:
        """Drive towards angles (7,) and an opening in [0, 1]. Returns ManiSkill's `evaluate()`."""
        # In single precision, as the stock controller scales it.
        finger = self._middle + self._half_range * np.float32(2 * gripper - 1)
        targets = [*joints, finger, finger]
        for joint, target in zip(self._joints, targets, strict=True):
            joint.set_drive_target(target)
        self._simulator._step_action(None)
        self._simulator._elapsed_steps += 1
        with shortcuts(self._simulator):
            info = self._simulator.evaluate()
        # A success counts only once the untouched test has confirmed it.
        return self._simulator.evaluate() if info["success"] else info
