"""A Meta-World task behind the interface of every environment."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np
from metaworld.env_dict import ALL_V3_ENVIRONMENTS
from metaworld.policies import ENV_POLICY_MAP
from numpy.typing import NDArray

from tapas import Action, Demo, Observation, TapasError
from tapas.arrays import Array
from tapas.envs.camera import RGBDImage, require_cameras
from tapas.envs.interface import DemonstrationError, Step, checked_action, checked_seed
from tapas.errors import require_choice
from tapas.interface import CONTROL_PERIOD

_FOLLOW_THROUGH = round(0.5 / CONTROL_PERIOD)
"""The steps for which a demo goes on after its first success. The experts never stop."""
_DOWNWARDS = np.array([0.0, 0.0, 1.0, 0.0])
"""The one orientation that Meta-World commands: the fingers point down and close along y."""
_OBJECTS = ("object", "second_object")


class MetaWorldEnvironment:
    """One task. The observed position is the hand's in Meta-World's own observation.

    An action moves the mocap body that the hand is welded to. Meta-World neither takes nor
    observes the hand's orientation, so an action's has no effect and the observed one is constant.

    Attributes:
        simulator: Meta-World's own environment.
    """

    styles = ("clean",)

    def __init__(self, name: str, horizon: int, commands: bool, cameras: Sequence[str]) -> None:
        require_choice("task.metaworld.id", name, sorted(ALL_V3_ENVIRONMENTS))
        self.simulator = _with_random_scenes(ALL_V3_ENVIRONMENTS[name]())
        self._expert = ENV_POLICY_MAP[name]
        self._horizon, self._commands = horizon, commands
        model = self.simulator.model
        require_cameras(cameras, [model.camera(index).name for index in range(model.ncam)])
        self._camera_names = cameras
        self._camera: Any = None
        self._stock_cameras: Any = None
        self._steps: int | None = None

    @property
    def horizon(self) -> int:
        """The most steps that an episode may take."""
        return self._horizon

    def reset(self, seed: int) -> Observation:
        """Set up the scene that Meta-World draws from `seed`."""
        simulator = self.simulator
        simulator.seed(checked_seed(seed))
        simulator.reset()
        # Some tasks move an object last, and `reset` then returns where it was before.
        mujoco.mj_forward(simulator.model, simulator.data)
        self._state, self._steps, self._gripper = simulator._get_obs(), 0, 1.0
        return self._observe()

    def step(self, action: Action) -> Step:
        """Move the mocap body towards the target, as far as Meta-World allows in one step."""
        steps, simulator = self._running_steps(), self.simulator
        target, self._gripper = checked_action(action)
        travel = (target[:3] - simulator.data.mocap_pos[0]) / simulator.action_scale
        effort = 1 - 2 * self._gripper
        self._state, *_, info = simulator.step(np.append(np.clip(travel, -1, 1), effort))
        self._steps = steps + 1
        return Step(self._observe(), bool(info["success"]))

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        """Record Meta-World's expert in the scene of `seed`, or raise `DemonstrationError`."""
        require_choice("The style of Meta-World's experts", style, self.styles)
        expert, seen, commands = self._expert(), [self.reset(seed)], [self._command()]
        last, solved = self.horizon, False
        while len(seen) <= last:
            step = self.step(self._action_of(expert))
            if step.success and not solved:
                last, solved = min(last, len(seen) + _FOLLOW_THROUGH), True
            seen.append(step.observation)
            commands.append(self._command())
        if not solved:
            raise DemonstrationError(
                f"Meta-World's expert didn't solve the scene of seed {seed} in {last} steps."
            )
        return Demo(
            time=[o.time for o in seen],
            pose=[o.pose for o in seen],
            gripper=[o.gripper for o in seen],
            frames={name: [o.frames[name] for o in seen] for name in seen[0].frames},
            name=f"seed {seed}",
            command=commands if self._commands else None,
            width=np.array([o.width for o in seen]),
        )

    def render(self, width: int = 320, height: int = 240) -> NDArray[np.uint8]:
        """An RGB picture (height, width, 3). This needs a GL library."""
        from tapas.envs.metaworld.camera import TableCamera

        self._running_steps()
        if self._camera is None or self._camera.size != (width, height):
            self._close_camera()
            self._camera = TableCamera(self.simulator.model, width, height)
        return self._camera.picture(self.simulator.data)

    def capture(self) -> dict[str, RGBDImage]:
        """What Meta-World's own cameras see. This needs a GL library."""
        from tapas.envs.metaworld.camera import StockCameras

        self._running_steps()
        if self._stock_cameras is None:
            self._stock_cameras = StockCameras(self.simulator.model, self._camera_names)
        return self._stock_cameras.capture(self.simulator.data)

    def close(self) -> None:
        """Release the scene and the cameras."""
        self._close_camera()
        if self._stock_cameras is not None:
            self._stock_cameras.close()
        self._stock_cameras = None
        self.simulator.close()
        self._steps = None

    def _close_camera(self) -> None:
        if self._camera is not None:
            self._camera.close()
        self._camera = None

    def _running_steps(self) -> int:
        if self._steps is None:
            raise TapasError("The environment has no scene. Call reset(seed) first.")
        return self._steps

    def _action_of(self, expert: Any) -> Action:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Constant\(s\) may be too high")
            # Some experts write into the observation.
            wish = np.clip(expert.get_action(self._state.copy()), -1, 1).astype(np.float64)
        target = self._command()
        target[:3] += wish[:3] * self.simulator.action_scale
        return Action(target, float(1 - wish[3]) / 2)

    def _command(self) -> Array:
        return np.concatenate([self.simulator.data.mocap_pos[0], _DOWNWARDS])

    def _observe(self) -> Observation:
        simulator = self.simulator
        # Only positions: the tasks give orientations in either order, or as zeros.
        objects = np.array(simulator._get_pos_objects(), dtype=np.float64).reshape(-1, 3)
        frames = dict(zip(_OBJECTS, objects, strict=False))
        frames["goal"] = np.array(simulator._get_pos_goal(), dtype=np.float64)
        return Observation(
            self._running_steps() * CONTROL_PERIOD,
            np.concatenate([simulator.get_endeff_pos(), _DOWNWARDS]),
            self._gripper,
            frames,
            width=_width(simulator.model, simulator.data),
        )


def _with_random_scenes(simulator: Any) -> Any:
    """Draw a scene at each reset and show its goal, in place of a fixed list of hidden ones."""
    simulator._set_task_called = simulator.seeded_rand_vec = True
    simulator._freeze_rand_vec = simulator._partially_observable = False
    del simulator.sawyer_observation_space  # The cached one would clip the goal to zero.
    simulator.max_path_length = math.inf  # Whoever runs an episode counts its steps.
    return simulator


def _width(model: mujoco.MjModel, data: mujoco.MjData) -> float:
    """Metres between the faces of the finger pads."""
    centres = data.geom("leftpad_geom").xpos - data.geom("rightpad_geom").xpos
    return max(0.0, math.hypot(*centres) - 2 * float(model.geom("leftpad_geom").size[1]))
