"""A ManiSkill2 task behind the interface of every environment."""

import pkgutil
from operator import attrgetter
from typing import Any

import numpy as np
from mani_skill2.utils.registration import REGISTERED_ENVS
from numpy.typing import NDArray
from sapien.core import Pose

import tapas.envs.maniskill2.scenes  # noqa: F401  (registers our own tasks)
from tapas import Action, Demo, Observation, TapasError
from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.demonstrator import Script, demonstrate
from tapas.envs.interface import Step, checked_action, checked_seed
from tapas.envs.maniskill2.cameras import Cameras
from tapas.envs.maniskill2.controller import CONTROL_MODE, PoseController, as_array
from tapas.envs.maniskill2.headless import make_headless
from tapas.envs.maniskill2.task import Task
from tapas.errors import ConfigError, require_choice
from tapas.interface import CONTROL_PERIOD

_GRIPPER_TIME = 0.3  # Seconds that the stock fingers take from open to shut.


class ManiSkillEnvironment:
    """One task. The observed pose is the point between the fingertips.

    Attributes:
        simulator: ManiSkill2's own environment, without its renderer.
        symmetries: the declared symmetry of each frame that has one.
    """

    styles = ("clean", "sloppy")

    def __init__(self, task: Task, image_size: int) -> None:
        self.symmetries = dict(task.symmetries)
        self._task, self._image_size = task, image_size
        # The script comes first, so that its module may register a scene.
        self._script = None if task.script is None else _load_script(task.script)
        usable = [name for name, spec in REGISTERED_ENVS.items() if _has_fixed_panda(spec.cls)]
        require_choice("task.maniskill2.id", task.id, usable)
        self._spec = REGISTERED_ENVS[task.id]
        self._options = self._spec.default_kwargs | {
            "obs_mode": "none",
            "control_mode": CONTROL_MODE,
            "control_freq": round(1 / CONTROL_PERIOD),
        }
        try:
            self.simulator = make_headless(self._spec.cls, **self._options)
        except FileNotFoundError as error:  # ManiSkill2's message says how to fetch its assets.
            raise ConfigError(f"{task.id} can't be loaded: {error}") from None
        self._cameras: Cameras | None = None
        self._seed: int | None = None
        self._steps = 0
        self._start_joints = self.simulator.agent.robot.get_qpos()
        self._frames()  # A mistake in them shows at once.

    @property
    def horizon(self) -> int:
        """The most steps that an episode may take."""
        return self._task.horizon

    def reset(self, seed: int) -> Observation:
        """Set up the scene that ManiSkill2 gives for `seed`."""
        seed = checked_seed(seed)
        # A scene that is reused remembers its contacts, so results would depend on their order.
        self.simulator.reset(seed=seed, options={"reconfigure": True})
        self._seed, self._steps = seed, 0
        self._start_joints = self.simulator.agent.robot.get_qpos()
        return self._start_arm()

    def step(self, action: Action) -> Step:
        """Follow the action for one control period, as far as the arm's limits allow."""
        self._running_seed()
        target, self._gripper = checked_action(action)
        self.simulator.step_action(self._controller.action(target, self._gripper))
        self._steps += 1
        return Step(self._observe(), bool(self.simulator.evaluate()["success"]))

    def reset_arm(self) -> Observation:
        """Put the arm back at its start with open fingers. What it held stays behind and falls."""
        self._running_seed()
        self.simulator.agent.reset(self._start_joints)
        return self._start_arm()

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        """Record a successful demo in the scene of `seed`, or raise `DemonstrationError`."""
        require_choice("With env=maniskill2, demos.style", style, self.styles)
        if self._script is None:
            raise ConfigError(
                f"{self._task.id} has no demonstrator. Name one in task.maniskill2.script, "
                "or give recorded demos with demos.path."
            )
        return demonstrate(
            self, self._script, seed, style, symmetries=self.symmetries, gripper_time=_GRIPPER_TIME
        )

    def render(self, width: int = 320, height: int = 240) -> NDArray[np.uint8]:
        """An RGB picture (height, width, 3). This needs Vulkan."""
        seed = self._running_seed()
        return self._open_cameras().render(seed, self.simulator.get_state(), width, height)

    def capture(self) -> dict[str, RGBDImage]:
        """The views of "base_camera" and "hand_camera". This needs Vulkan."""
        seed = self._running_seed()
        return self._open_cameras().capture(seed, self.simulator.get_state())

    def close(self) -> None:
        """Release the scene and the cameras."""
        if self._cameras is not None:
            self._cameras.close()
        self.simulator.close()
        self._cameras, self._seed = None, None

    def _running_seed(self) -> int:
        if self._seed is None:
            raise TapasError("The environment has no scene. Call reset(seed) first.")
        return self._seed

    def _open_cameras(self) -> Cameras:
        if self._cameras is None:
            self._cameras = Cameras(self._spec.cls, self._image_size, **self._options)
        return self._cameras

    def _start_arm(self) -> Observation:
        self._controller = PoseController(self.simulator.agent.robot, self.simulator.tcp)
        self._gripper = 1.0
        return self._observe()

    def _observe(self) -> Observation:
        time, pose = self._steps * CONTROL_PERIOD, as_array(self.simulator.tcp.pose)
        width = max(0.0, float(self.simulator.agent.robot.get_qpos()[-2:].sum()))
        return Observation(time, pose, self._gripper, self._frames(), width=width)

    def _frames(self) -> dict[str, Array]:
        return {n: _read_frame(self.simulator, n, path) for n, path in self._task.frames.items()}


def _has_fixed_panda(task_class: type) -> bool:
    """ManiSkill2 has two bases of this name. Its other tasks have mobile bases or soft bodies."""
    return any(base.__name__ == "StationaryManipulationEnv" for base in task_class.__mro__)


def _read_frame(simulator: Any, name: str, path: str) -> Array:
    try:
        value = attrgetter(path)(simulator)
    except AttributeError:
        value = None
    if isinstance(value, Pose):
        return as_array(value)
    if isinstance(value, np.ndarray) and value.shape == (3,):
        return value.astype(np.float64)
    objects = [f"{key}.pose" for key, held in vars(simulator).items() if hasattr(held, "pose")]
    raise ConfigError(
        f"task.maniskill2.frames.{name}: {type(simulator).__name__} has no pose or position "
        f"{path!r}. Its objects are: {', '.join(objects)}."
    )


def _load_script(name: str) -> Script:
    try:
        script = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise ConfigError(f"task.maniskill2.script: can't import {name!r}: {error}.") from None
    if not callable(script):
        raise ConfigError(f"task.maniskill2.script: {name} must be a function of a Hand.")
    return script
