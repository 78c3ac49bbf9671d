"""The tasks as Gymnasium environments."""

import pkgutil
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from tapas import Action, Observation
from tapas.arrays import norm
from tapas.envs.mujoco import tasks
from tapas.envs.mujoco.environment import make
from tapas.envs.mujoco.tasks import modes
from tapas.errors import DataError, require_choice
from tapas.geometry import pose
from tapas.interface import CONTROL_PERIOD
from tapas.validation import checked_numbers

Values: TypeAlias = dict[str, Any]

_POSE_BOUND = np.array([10.0, 10.0, 10.0, 1.0, 1.0, 1.0, 1.0])


class GymEnvironment(gymnasium.Env):
    """The task whose class is named by `definition`, as "module.Class".

    An action is [x, y, z, qw, qx, qy, qz, gripper]: an absolute target, whose quaternion may have
    any length but zero. An observation holds `pose` (7,), `gripper` (1,) and `frames`, each (7,).
    Success gives the reward 1 and ends the episode.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": round(1 / CONTROL_PERIOD)}  # noqa: RUF012

    def __init__(self, definition: str, render_mode: str | None = None) -> None:
        if render_mode is not None:
            require_choice("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self._env = make({"definition": definition})
        self._steps = 0
        frames = [(name, _pose_space()) for name in self._env.reset(0).frames]
        self.action_space = spaces.Box(np.array([-1.0] * 7 + [0.0]), 1.0, dtype=np.float64)
        self.observation_space = spaces.Dict(
            pose=_pose_space(),
            gripper=spaces.Box(0.0, 1.0, (1,), np.float64),
            frames=spaces.Dict(frames),
        )

    def reset(
        self, *, seed: int | None = None, options: Values | None = None
    ) -> tuple[Values, Values]:
        """The scene that `seed` gives everywhere else too, or without one, the next at random."""
        super().reset(seed=seed)
        scene = int(self.np_random.integers(2**32)) if seed is None else seed
        self._steps = 0
        return _values(self._env.reset(scene)), {"time": 0.0, "scene_seed": scene}

    def step(self, action: ArrayLike) -> tuple[Values, float, bool, bool, Values]:
        """Follow the action for one control period."""
        step = self._env.step(_action(action))
        self._steps += 1
        terminated = step.success or step.failure is not None
        truncated = self._steps >= self._env.horizon
        info = {"time": step.observation.time, "is_success": step.success, "failure": step.failure}
        return _values(step.observation), float(step.success), terminated, truncated, info

    def render(self) -> Any:
        """An RGB picture (240, 320, 3), if `render_mode` asks for one."""
        return self._env.render() if self.render_mode else None

    def close(self) -> None:
        """Release the GL context, if a picture was taken."""
        self._env.close()


def register_tasks() -> None:
    """Register `tapas/OpenDrawer-v0` for `tasks/open_drawer.py`, and so on."""
    for package in (tasks, modes):
        for module in (m for m in pkgutil.iter_modules(package.__path__) if not m.ispkg):
            name = module.name.title().replace("_", "")
            gymnasium.register(
                f"tapas/{name}-v0",
                entry_point=f"{__name__}:{GymEnvironment.__name__}",
                kwargs={"definition": f"{package.__name__}.{module.name}.{name}"},
            )


def _pose_space() -> spaces.Box:
    return spaces.Box(-_POSE_BOUND, _POSE_BOUND, dtype=np.float64)


def _values(observation: Observation) -> Values:
    # Rounding can leave a quaternion's entry just above 1.
    return {
        "pose": observation.pose.clip(-_POSE_BOUND, _POSE_BOUND),
        "gripper": np.array([observation.gripper]),
        "frames": {n: f.clip(-_POSE_BOUND, _POSE_BOUND) for n, f in observation.frames.items()},
    }


def _action(values: ArrayLike) -> Action:
    numbers = checked_numbers(values, "The action")
    if numbers.shape != (8,):
        raise DataError(
            f"The action has shape {numbers.shape}. It is [x, y, z, qw, qx, qy, qz, gripper]."
        )
    length = float(norm(numbers[3:7]))
    if length < 1e-9:
        raise DataError("The action's quaternion is zero. [0, 1, 0, 0] points the hand down.")
    return Action(pose.join(numbers[:3], numbers[3:7] / length), float(numbers[7]))
