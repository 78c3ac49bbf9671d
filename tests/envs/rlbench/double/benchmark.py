"""RLBench's environment classes, reduced to the behaviour that a caller has to cope with."""

# ruff: noqa: NPY002

import os
from enum import Enum
from types import SimpleNamespace

import numpy as np

from tests.envs.rlbench.double.world import HOME, Arm, Gripper, Thing, calibration, picture

CAMERAS = ("left_shoulder", "right_shoulder", "overhead", "wrist", "front")
RenderMode = Enum("RenderMode", "OPENGL OPENGL3")


class InvalidActionError(Exception):
    pass


class TaskEnvironmentError(Exception):
    pass


class PyRepError(Exception):
    pass


class CameraConfig:
    __slots__ = ("depth", "image_size", "mask", "point_cloud", "render_mode", "rgb")

    def __init__(self):
        self.rgb = self.depth = self.mask = self.point_cloud = True
        self.image_size = (128, 128)
        self.render_mode = RenderMode.OPENGL3


class ObservationConfig:
    _LOW = ("gripper_pose", "gripper_open", "gripper_joint_positions", "task_low_dim_state")
    __slots__ = (*_LOW, "record_gripper_closing", *(f"{name}_camera" for name in CAMERAS))

    def __init__(self, record_gripper_closing=False):
        self.record_gripper_closing = record_gripper_closing
        for name in CAMERAS:
            setattr(self, f"{name}_camera", CameraConfig())
        self.set_all(True)

    def set_all(self, value):
        self.set_all_high_dim(value)
        for name in self._LOW:
            setattr(self, name, value)

    def set_all_high_dim(self, value):
        for camera in (getattr(self, f"{name}_camera") for name in CAMERAS):
            camera.rgb = camera.depth = camera.mask = camera.point_cloud = value


class ArmMode:
    def action(self, scene, action):
        """Blocks until the tip is at the target, which is xyz and a unit xyzw quaternion."""
        if np.shape(action) != (7,) or not np.isclose(np.linalg.norm(action[3:]), 1):
            raise InvalidActionError("not a pose")
        distance = np.linalg.norm(action[:3] - scene.world.tip[:3])
        self.check(scene.world.tip, action, distance)
        scene.world.move_tip(action)
        for _ in range(1 + int(distance / 0.01)):
            scene.step()


class EndEffectorPoseViaIK(ArmMode):
    def check(self, tip, target, distance):
        if distance > 0.25:
            raise InvalidActionError("too far for the Jacobian")


class EndEffectorPoseViaPlanning(ArmMode):
    def check(self, tip, target, distance):
        assert not np.allclose(tip, target, atol=1e-6), "a path of length zero divides by zero"
        if np.abs(target[:2]).max() > 0.8 or not 0.75 < target[2] < 1.75:
            raise InvalidActionError("outside the workspace")


class Discrete:
    def action(self, scene, action):
        if (action[0] > 0.5) != (scene.world.opening > 0.9):
            self._actuate(float(action[0] > 0.5), scene)

    def _actuate(self, action, scene):
        scene.robot.gripper.switch(action, scene.task.names[0])


class MoveArmThenGripper:
    def __init__(self, arm_action_mode, gripper_action_mode):
        self._arm, self._gripper = arm_action_mode, gripper_action_mode

    def action(self, scene, action):
        if np.shape(action) != (8,):
            raise InvalidActionError("wrong shape")
        self._arm.action(scene, action[:7])
        self._gripper.action(scene, action[7:])


class Environment:
    def __init__(self, action_mode, *, obs_config, headless=False):
        self._mode, self._config, self._world = action_mode, obs_config, Thing.world
        self._begun = False

    def launch(self):
        assert not self._world.running, "a second CoppeliaSim in one process"
        self._begun, origin = True, os.getcwd()  # noqa: PTH109
        os.chdir(os.environ["COPPELIASIM_ROOT"])
        if self._world.launch_error:
            raise self._world.launch_error
        os.chdir(origin)
        self._world.running = True
        self._world.launches += 1
        cameras = {name: getattr(self._config, f"{name}_camera") for name in CAMERAS}
        self._world.renderers = {name: camera.render_mode.name for name, camera in cameras.items()}
        self._sizes = {name: c.image_size for name, c in cameras.items() if c.rgb or c.depth}

    def get_task(self, task_class):
        self._world.require_running()
        robot = SimpleNamespace(arm=Arm(self._world), gripper=Gripper(self._world))
        scene = SimpleNamespace(world=self._world, robot=robot, step=self._world.tick)
        scene.task = task_class(self._world, robot)
        return TaskEnvironment(scene, self._mode, self._config, self._sizes)

    def shutdown(self):
        if self._begun and not self._world.running:
            raise PyRepError("not launched")
        self._begun = self._world.running = False


class Demo:
    def __init__(self, observations, random_seed, num_reset_attempts):
        self._observations, self.random_seed = observations, random_seed
        self.num_reset_attempts = num_reset_attempts

    def __len__(self):
        return len(self._observations)

    def __getitem__(self, index):
        return self._observations[index]


class Observation:
    pass


class TaskEnvironment:
    def __init__(self, scene, mode, config, sizes):
        self._scene, self._mode, self._config, self._sizes = scene, mode, config, sizes
        self._world, self._task = scene.world, scene.task
        self._variation, self._was_reset, self._command = 0, False, None

    def variation_count(self):
        return self._task.variation_count()

    def set_variation(self, index):
        if index >= self.variation_count():
            raise TaskEnvironmentError("no such variation")
        self._variation = index

    def reset(self, demo=None):
        world = self._world
        world.require_running()
        if not self._was_reset:
            self._task.init_task()
        self._was_reset, world.tip, world.opening, world.held = True, HOME.copy(), 1.0, None
        for _ in range(demo.num_reset_attempts if demo else world.placements):
            descriptions = self._task.init_episode(self._variation)
        if world.bad_placements:
            world.bad_placements -= 1
            raise TaskEnvironmentError("could not place the task")
        return descriptions, self.get_observation()

    def get_observation(self):
        self._world.require_running()
        seen, config = Observation(), self._config
        seen.gripper_pose = Thing("tip").get_pose() if config.gripper_pose else None
        seen.gripper_open = float(self._world.opening > 0.9) if config.gripper_open else None
        fingers = np.array(self._scene.robot.gripper.get_joint_positions())
        seen.gripper_joint_positions = fingers if config.gripper_joint_positions else None
        state = self._task.get_low_dim_state() if config.task_low_dim_state else None
        seen.task_low_dim_state, seen.misc = state, {"variation_index": self._variation}
        if self._command is not None:
            seen.misc["joint_position_action"] = np.append(self._world.tip, self._command)
        for name in CAMERAS:
            camera, images = getattr(config, f"{name}_camera"), (None, None)
            if name in self._sizes:
                seen.misc |= calibration(name, self._sizes[name])
            if camera.rgb or camera.depth:
                self._world.renders += 1
                images = picture(self._sizes[name])  # A deleted camera can't render.
            vars(seen).update(zip((f"{name}_rgb", f"{name}_depth"), images, strict=True))
        return self._task.decorate_observation(seen)

    def step(self, action):
        if not self._was_reset:
            raise RuntimeError("reset first")
        if self._world.step_error:
            raise self._world.step_error
        np.random.uniform()
        self._mode.action(self._scene, action)
        success, terminate = self._task.success()
        return self.get_observation(), float(success), terminate

    def get_demos(self, amount, live_demos=False, *, max_attempts=10):
        """Resets by itself, and after a failure moves on to the next scene without a word."""
        assert amount == 1 and live_demos
        for _ in range(max_attempts):
            state = np.random.get_state()
            self.reset()
            if not self._world.demo_error:
                return [Demo(self._record(), state, self._world.placements)]
            self._world.demo_error = None
        raise RuntimeError("Could not collect demos.")

    def _record(self):
        self._command = None
        seen, self._command = [self.get_observation()], 1.0
        for position, command in self._task.waypoints():
            start = self._world.tip.copy()
            for fraction in (1 - np.cos(np.linspace(0, np.pi, 25)[1:])) / 2:
                self._world.move_tip(np.r_[start[:3] + fraction * (position - start[:3]), HOME[3:]])
                seen.append(self.get_observation())
            if command is not None:
                self._scene.robot.gripper.switch(command, self._task.names[0])
                self._command = command
                seen += [self.get_observation()] * (9 if self._config.record_gripper_closing else 1)
        return seen
