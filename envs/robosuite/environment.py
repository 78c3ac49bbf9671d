"""A robosuite task behind the interface of every environment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import robosuite
from numpy.typing import NDArray

from tapas import Action, Demo, Observation, TapasError
from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.interface import Step, checked_action, checked_seed
from tapas.envs.robosuite.controller import Controller
from tapas.envs.robosuite.frames import find_observables, read_pose
from tapas.envs.robosuite.task import HAND_POSITION, Task
from tapas.errors import ConfigError
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD

_SITE = [HAND_POSITION, "robot0_eef_quat_site"]
"""The pose that the controller moves."""
_DRAWING = ("camera_", "render", "has_renderer", "has_offscreen_renderer")
_OURS = {
    "has_renderer": False,
    "has_offscreen_renderer": False,
    "use_camera_obs": False,
    "use_object_obs": True,
    "ignore_done": True,
    "control_freq": round(1 / CONTROL_PERIOD),
    "seed": 0,  # Without `hard_reset`, objects keep the sizes that they are built with.
}
_SLIDING = 2
"""MuJoCo's number for a prismatic joint."""


class RobosuiteEnvironment:
    """One task with one arm. The observed position is the grip site, between the fingertips.

    Attributes:
        simulator: robosuite's own environment.
    """

    styles = ()

    def __init__(self, task: Task) -> None:
        self._task = task
        self._camera: Any = None
        self._scene_cameras: Any = None
        self._steps: int | None = None
        self.simulator, self._controller = _build(task)
        find_observables(task.frames, self.simulator._get_observations(force_update=True))

    @property
    def horizon(self) -> int:
        """The most steps that an episode may take."""
        return self._task.horizon

    def reset(self, seed: int) -> Observation:
        """Set up the scene that robosuite draws from `seed`."""
        # In place, since robosuite's samplers hold on to its generator.
        fresh = np.random.default_rng(checked_seed(seed))
        self.simulator.rng.bit_generator.state = fresh.bit_generator.state
        self._close_cameras()  # A reset builds a new model.
        self._seen = self.simulator.reset()
        self._frames = find_observables(self._task.frames, self._seen)
        self._steps, self._gripper = 0, 1.0
        hand, site = self._hand(), read_pose(self._seen, _SITE)
        self._site_in_hand = quaternion.multiply(quaternion.conjugate(hand[3:]), site[3:])
        return self._observe()

    def step(self, action: Action) -> Step:
        """Follow the action for one control period. Above 0.5 the fingers open, and below close."""
        steps = self._running_steps()
        target, self._gripper = checked_action(action)
        target = pose.join(target[:3], quaternion.multiply(target[3:], self._site_in_hand))
        arm = self._controller.goal(read_pose(self._seen, _SITE), target)
        fingers = np.full(self.simulator.action_dim - len(arm), 1 - 2 * self._gripper)
        self._seen, *_ = self.simulator.step(np.concatenate([arm, fingers]))
        self._steps = steps + 1
        return Step(self._observe(), bool(self.simulator._check_success()))

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        """Always a `ConfigError`."""
        raise ConfigError("robosuite has no demonstrator. Give recorded demos with demos.path.")

    def render(self, width: int = 320, height: int = 240) -> NDArray[np.uint8]:
        """An RGB picture (height, width, 3). This needs a GL library."""
        from tapas.envs.robosuite.camera import TableCamera

        self._running_steps()
        if self._camera is None or self._camera.size != (width, height):
            self._close_cameras()
            self._camera = TableCamera(self.simulator.sim.model._model, width, height)
        return self._camera.picture(self.simulator.sim.data._data)

    def capture(self) -> dict[str, RGBDImage]:
        """What the scene's own cameras see. This needs a GL library."""
        from tapas.envs.robosuite.camera import SceneCameras

        self._running_steps()
        sim = self.simulator.sim
        if self._scene_cameras is None:
            self._scene_cameras = SceneCameras(sim.model._model, self._task.arguments)
        return self._scene_cameras.capture(sim.data._data)

    def close(self) -> None:
        """Release the scene and the cameras."""
        self._close_cameras()
        self.simulator.close()
        self._steps = None

    def _close_cameras(self) -> None:
        for camera in (self._camera, self._scene_cameras):
            if camera is not None:
                camera.close()
        self._camera = self._scene_cameras = None

    def _running_steps(self) -> int:
        if self._steps is None:
            raise TapasError("The environment has no scene. Call reset(seed) first.")
        return self._steps

    def _hand(self) -> Array:
        return read_pose(self._seen, [HAND_POSITION, self._task.orientation])

    def _observe(self) -> Observation:
        frames = {name: read_pose(self._seen, keys) for name, keys in self._frames.items()}
        time = self._running_steps() * CONTROL_PERIOD
        return Observation(time, self._hand(), self._gripper, frames, width=self._width())

    def _width(self) -> float | None:
        """Metres between two fingers that slide apart from zero. Other joints don't tell them."""
        model, (robot,) = self.simulator.sim.model, self.simulator.robots
        joints = [model.joint_name2id(name) for name in robot.gripper["right"].joints]
        from_zero = [model.jnt_type[j] == _SLIDING and 0 in model.jnt_range[j] for j in joints]
        if from_zero != [True, True]:
            return None
        return float(np.ptp(self._seen["robot0_gripper_qpos"]))


def _build(task: Task) -> tuple[Any, Controller]:
    if task.id not in robosuite.ALL_ENVIRONMENTS:
        raise ConfigError(
            f"robosuite {robosuite.__version__} has no task {task.id!r}. "
            f"It has: {', '.join(sorted(robosuite.ALL_ENVIRONMENTS))}."
        )
    robots = task.arguments.get("robots")
    if task.id.startswith("TwoArm") or (isinstance(robots, list) and len(robots) > 1):
        raise ConfigError(f"This {task.id} scene has two arms, and a policy moves one.")
    try:
        controller = Controller(_first(task.arguments.get("controller_configs")))
        simulator = robosuite.make(task.id, **_arguments(task.arguments, controller))
    except (AssertionError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise ConfigError(
            f"robosuite {robosuite.__version__} can't build {task.id} for {robots} with the "
            f"given arguments ({type(error).__name__}: {error})."
        ) from error
    if simulator.action_dim > 7:
        simulator.close()
        raise ConfigError(f"{robots} takes more than a pose and an opening, which a policy gives.")
    return simulator, controller


def _arguments(given: Mapping[str, Any], controller: Controller) -> dict[str, Any]:
    kept = {key: value for key, value in given.items() if not key.startswith(_DRAWING)}
    # A file that doesn't name `lite_physics` is older than that shortcut.
    return {"lite_physics": False} | kept | _OURS | {"controller_configs": controller.config}


def _first(value: Any) -> Any:
    """robosuite takes one value for all robots, or a list."""
    return value[0] if isinstance(value, list) and value else value
