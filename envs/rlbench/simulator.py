"""Launching and stopping CoppeliaSim. RLBench is imported here only once it is known to exist."""

import atexit
import difflib
import threading
from contextlib import ExitStack, chdir, suppress
from pathlib import Path
from typing import Any

from tapas.envs.rlbench.hooks import holding_planner, releasing_gripper, with_frames
from tapas.envs.rlbench.installation import require_simulator
from tapas.envs.rlbench.settings import Options, TaskSettings
from tapas.errors import ConfigError, TapasError

# CoppeliaSim is a library with global state: a second launch would share the first one's scene.
_running = threading.Lock()


class Simulator:
    """One running CoppeliaSim with one task loaded.

    Attributes:
        episodes: RLBench's `TaskEnvironment`, which resets, steps and demonstrates.
        task: RLBench's `Task`, which knows the robot and whether it has succeeded.
    """

    def __init__(self, settings: TaskSettings, options: Options) -> None:
        require_simulator()
        task_class = with_frames(_task_class(settings.name), settings.frames)
        if not _running.acquire(blocking=False):
            raise TapasError(
                "CoppeliaSim can run only once in a process. Close the other RLBench "
                "environment first, or give each its own process."
            )
        with ExitStack() as stack:
            stack.callback(_running.release)
            self._cameras = options.cameras
            self._observed = _observation_config(options)
            application = _application(options, self._observed)
            stack.callback(_shut_down, application)
            # PyRep launches from CoppeliaSim's folder, and comes back only if all goes well.
            with chdir(Path.cwd()):
                application.launch()
            self._observed.set_all_high_dim(False)  # The cameras now exist, and can rest.
            self.episodes = application.get_task(task_class)
            self.task = task_class.instance
            self._cleanup = stack.pop_all()
        atexit.register(self.close)

    def observe_with_cameras(self) -> Any:
        """RLBench's observation of the present scene, with the images rendered."""
        try:
            for name in self._cameras:
                camera = getattr(self._observed, f"{name}_camera")
                camera.rgb = camera.depth = True
            return self.episodes.get_observation()
        finally:
            self._observed.set_all_high_dim(False)

    def close(self) -> None:
        """Stop the simulator, once."""
        atexit.unregister(self.close)
        self._cleanup.close()


def _task_class(name: str) -> Any:
    from rlbench import TASKS
    from rlbench.utils import name_to_task_class

    names = sorted(Path(file).stem for file in TASKS)
    if name not in names:
        nearest = "".join(f" Did you mean {n}?" for n in difflib.get_close_matches(name, names, 1))
        raise ConfigError(f"RLBench has no task {name!r}.{nearest} It has: {', '.join(names)}.")
    return name_to_task_class(name)


def _observation_config(options: Options) -> Any:
    from pyrep.const import RenderMode
    from rlbench import ObservationConfig

    # A step switches the gripper within one period. So does a demo, if closing isn't recorded.
    config = ObservationConfig(record_gripper_closing=False)
    config.set_all(False)
    config.gripper_pose = config.gripper_open = config.gripper_joint_positions = True
    for name in options.cameras:  # RLBench deletes the cameras that are off at its launch.
        camera = getattr(config, f"{name}_camera")
        camera.rgb = camera.depth = True
        camera.image_size = list(options.image_size)
        camera.render_mode = RenderMode[options.renderer.upper()]
    return config


def _application(options: Options, observed: Any) -> Any:
    from rlbench import Environment
    from rlbench.action_modes.action_mode import MoveArmThenGripper
    from rlbench.action_modes.arm_action_modes import EndEffectorPoseViaIK

    arm = EndEffectorPoseViaIK() if options.action_mode == "ik" else holding_planner()
    mode = MoveArmThenGripper(arm_action_mode=arm, gripper_action_mode=releasing_gripper())
    return Environment(action_mode=mode, obs_config=observed, headless=options.headless)


def _shut_down(application: Any) -> None:
    from pyrep.errors import PyRepError

    with suppress(PyRepError):  # Raised if the launch never got as far as CoppeliaSim.
        application.shutdown()
