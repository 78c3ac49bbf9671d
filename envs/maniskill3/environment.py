"""A ManiSkill3 task behind the interface of every environment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapas import Action, Demo, Observation, TapasError
from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.interface import DemonstrationError, Step, checked_action, checked_seed
from tapas.envs.maniskill3.camera import Camera, Sensors
from tapas.envs.maniskill3.frames import pose_of, read_frames
from tapas.envs.maniskill3.kinematics import JOINTS, Kinematics
from tapas.envs.maniskill3.planners import run_planner
from tapas.envs.maniskill3.simulator import make_headless, set_scene, without_materials
from tapas.envs.maniskill3.stepping import Stepper
from tapas.envs.maniskill3.task import SECTION, Task
from tapas.errors import require_choice
from tapas.interface import CONTROL_PERIOD


class ManiSkillEnvironment:
    """One task. Poses are those of the tool centre point, between the fingertips.

    Attributes:
        simulator: ManiSkill's own environment, without its renderer.
        symmetries: the declared symmetry of each frame that has one.
    """

    styles = ("clean",)

    def __init__(self, task: Task, commands: bool) -> None:
        self.symmetries = dict(task.symmetries)
        self.simulator = make_headless(task.id)
        self._task, self._commands = task, commands
        self._camera: Camera | None = None
        self._sensors: Sensors | None = None
        self._seed: int | None = None
        self._steps = 0
        read_frames(self.simulator, task.frames)  # A mistake in them shows at once.

    @property
    def horizon(self) -> int:
        """The most steps that an episode may take."""
        return self._task.horizon

    def reset(self, seed: int) -> Observation:
        """Set up the scene that ManiSkill gives for `seed`."""
        seed = checked_seed(seed)
        with without_materials():
            set_scene(self.simulator, seed)
        self._seed, self._steps = seed, 0
        agent = self.simulator.agent
        self._kinematics = Kinematics(agent, pose_of(agent.robot))
        self._stepper = Stepper(self.simulator)
        self._start = self._positions()
        return self._start_arm()

    def step(self, action: Action) -> Step:
        """Follow the action for one control period.

        If the pose is out of reach, the arm keeps its last target and the step fails.
        """
        self._running_seed()
        target, gripper = checked_action(action)
        joints = self._kinematics.inverse(target, self._joint_command)
        info = self._send(self._joint_command if joints is None else joints, gripper)
        failure = "ik_failed" if joints is None else "task_failed" if info.get("fail") else None
        return Step(self._observe(), bool(info["success"]), failure)

    def reset_arm(self) -> Observation:
        """Put the arm back at its start with open fingers. What it held stays behind and falls."""
        self._running_seed()
        self.simulator.agent.reset(self._start)
        return self._start_arm()

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        """Record ManiSkill's planner in the scene of `seed`, or raise `DemonstrationError`."""
        require_choice("With env=maniskill3, demos.style", style, self.styles)
        seen = [self.reset(seed)]
        commands = [self._kinematics.forward(self._joint_command)]

        def record(action: Array) -> dict[str, Any]:
            if self._steps == self.horizon:
                raise DemonstrationError(
                    f"The planner takes more than {SECTION}.horizon, {self.horizon} steps."
                )
            gripper = float(action[JOINTS] + 1) / 2
            info = self._send(action[:JOINTS].astype(np.float64), gripper)
            seen.append(self._observe())
            commands.append(self._kinematics.forward(self._joint_command))
            return info

        run_planner(self._task.id, self.simulator, seed, record)
        return Demo(
            time=[row.time for row in seen],
            pose=[row.pose for row in seen],
            gripper=[row.gripper for row in seen],
            frames={name: [row.frames[name] for row in seen] for name in self._task.frames},
            symmetries=self.symmetries,
            command=commands if self._commands else None,
            width=np.array([row.width for row in seen]),
        )

    def render(self, width: int = 320, height: int = 240) -> NDArray[np.uint8]:
        """An RGB picture (height, width, 3). This needs Vulkan."""
        seed = self._running_seed()
        if self._camera is None or self._camera.size != (width, height):
            self._camera = Camera(self._task.id, (width, height))
        return self._camera.render(seed, self.simulator.get_state_dict())

    def capture(self) -> dict[str, RGBDImage]:
        """What the task's own sensor cameras see. This needs Vulkan."""
        seed = self._running_seed()
        if self._sensors is None:
            self._sensors = Sensors(self._task.id)
        return self._sensors.capture(seed, self.simulator.get_state_dict())

    def close(self) -> None:
        """Release the scene and the cameras."""
        for twin in (self._camera, self._sensors):
            if twin is not None:
                twin.close()
        self.simulator.close()
        self._camera, self._sensors, self._seed = None, None, None

    def _running_seed(self) -> int:
        if self._seed is None:
            raise TapasError("The environment has no scene. Call reset(seed) first.")
        return self._seed

    def _start_arm(self) -> Observation:
        self._joint_command, self._gripper = self._start[:JOINTS], 1.0
        return self._observe()

    def _send(self, joints: Array, gripper: float) -> dict[str, Any]:
        self._joint_command, self._gripper = joints, gripper
        self._steps += 1
        return self._stepper.step(joints, gripper)

    def _observe(self) -> Observation:
        pose = pose_of(self.simulator.agent.tcp)
        # A finger that is pressed shut may pass its limit by micrometres.
        width = max(0.0, float(self._positions()[JOINTS:].sum()))
        frames = read_frames(self.simulator, self._task.frames)
        return Observation(self._steps * CONTROL_PERIOD, pose, self._gripper, frames, width=width)

    def _positions(self) -> Array:
        """The arm's angles, and then each finger's distance from the middle."""
        return self._stepper.robot.get_qpos().astype(np.float64)
