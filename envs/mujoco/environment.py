"""A task in MuJoCo, behind the interface of every environment."""

import pkgutil
from collections.abc import Mapping, Sequence

import mujoco
import numpy as np
from numpy.typing import NDArray

from tapas import Action, Demo, Observation, TapasError
from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.demonstrator import demonstrate
from tapas.envs.interface import Step, checked_action, checked_seed
from tapas.envs.mujoco.arms.catalogue import ARMS
from tapas.envs.mujoco.arms.control import Arm
from tapas.envs.mujoco.arms.hand import FINGER_SPEED, FINGER_TRAVEL
from tapas.envs.mujoco.arms.obstacle import NAME, described, in_the_way
from tapas.envs.mujoco.arms.robot_model import robot_model
from tapas.envs.mujoco.bodies import fixed
from tapas.envs.mujoco.distractors import DISTRACTORS, place_distractors
from tapas.envs.mujoco.layout import Layout, draw_layout
from tapas.envs.mujoco.model import compile_model
from tapas.envs.mujoco.movable import MovableObjects
from tapas.envs.mujoco.rendering import Camera
from tapas.envs.mujoco.rig import VIEWPOINT, Moment, Rig, RigOptions
from tapas.envs.mujoco.shapes import Shape
from tapas.envs.mujoco.state import State
from tapas.envs.mujoco.task import Task
from tapas.envs.mujoco.twin import Room
from tapas.envs.mujoco.variations.kinds import vary
from tapas.errors import ConfigError, require_choice
from tapas.interface import CONTROL_PERIOD
from tapas.robot.kinematics import Robot
from tapas.robot.obstacles import Obstacle, Table

HOME = np.array([0.4, 0.0, 0.4, 0.0, 1.0, 0.0, 0.0])
"""The middle of the poses where the hand starts, pointing down."""
START_SPREAD = 0.03

_SETTLING_STEPS = 15


class MujocoEnvironment:
    """One task, compiled once. The observed pose is the point between the fingertips.

    Attributes:
        model, data: MuJoCo's own structures.
        symmetries: the declared symmetry of each frame that has one.
    """

    def __init__(
        self,
        task: Task,
        room: Room | None = None,
        *,
        arm: str = "franka",
        obstacle: Shape | None = None,
        rig: RigOptions | None = None,
    ) -> None:
        require_choice("The arm", arm, ARMS)
        self.task, self._arm_name, self._obstacle = task, arm, obstacle
        self._room, self._rig_options = room or Room(), rig or RigOptions()
        self._bodies = (*task.bodies(), *DISTRACTORS)
        obstacles = [fixed(NAME, obstacle)] if obstacle else []
        bodies = [*self._bodies, *obstacles]
        self.model = compile_model(bodies, CONTROL_PERIOD / task.substeps, ARMS[arm])
        self.data = mujoco.MjData(self.model)
        # In the order of the alphabet, a frame's place says nothing about its role.
        named = sorted((p for b in self._bodies for p in (b, *b.parts)), key=lambda b: b.name)
        self.symmetries = {b.name: b.symmetry for b in named if b.symmetry and b.frame}
        self._ids = {body.name: self.model.body(body.name).id for body in named}
        self._frame_names = [body.name for body in named if body.frame]
        self._observed = np.array([*map(self._ids.get, self._frame_names), self._hand_id()])
        self._arm = Arm(ARMS[arm], self.data, self.model.opt.timestep)
        self._camera: Camera | None = None
        pieces = [piece for body in self._bodies for piece in (body, *body.parts)]
        self._rig = Rig(self._rig_options, self._room, ARMS[arm], pieces, obstacles)
        self._seed = 0
        self._state: State | None = None
        self._start: Array = HOME
        self._steps, self._gripper = 0, 1.0

    @property
    def horizon(self) -> int:
        """The most steps that an episode may take."""
        return self.task.horizon

    def reset(self, seed: int) -> Observation:
        """Set up the scene that belongs to `seed`."""
        seed = checked_seed(seed)
        self._seed, rng = seed, np.random.default_rng(seed)
        self._start = HOME + np.pad(rng.uniform(-START_SPREAD, START_SPREAD, 3), (0, 4))
        self._apply(draw_layout(self._bodies, self._arrange, rng))
        self._arm.put(self._start)
        self._simulate(_SETTLING_STEPS)
        self._state = State(self.model, self.data, self._ids)
        self._steps, self._gripper = 0, 1.0
        return self._observe()

    def step(self, action: Action) -> Step:
        """Follow the action for one control period, as far as the arm's limits allow."""
        state = self._running()
        pose, self._gripper = checked_action(action)
        state.begin_step()
        self._arm.command(pose, self._gripper, action.joints)
        self._simulate(self.task.substeps)
        self._steps += 1
        if self._obstacle and self._is_touched(NAME):
            state.failure = "hit_obstacle"
        success = bool(self.task.success(state))
        return Step(self._observe(), success and state.failure is None, state.failure)

    def reset_arm(self) -> Observation:
        """Put the arm back at its start with open fingers. What it held stays behind and falls."""
        self._running()
        self._arm.put(self._start)
        self._gripper = 1.0
        mujoco.mj_forward(self.model, self.data)
        return self._observe()

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        """Record a successful demo in the scene of `seed`, or raise `DemonstrationError`."""
        stroke = FINGER_TRAVEL / FINGER_SPEED
        return demonstrate(
            self, self.task.script, seed, style, symmetries=self.symmetries, gripper_time=stroke
        )

    def render(self, width: int = 320, height: int = 240) -> NDArray[np.uint8]:
        """An RGB picture (height, width, 3) from across the table."""
        self._running()
        if self._camera is None or self._camera.size != (width, height):
            self.close()
            self._camera = Camera(self.model, width, height, self.task.view)
        return self._camera.picture(self.data)

    def capture(self) -> dict[str, RGBDImage]:
        """What the cameras see. Before the first step, "wrist" looks from a high viewpoint."""
        self._running()
        bodies = map(self.data.body, [*self._ids, *([NAME] if self._obstacle else [])])
        poses = {body.name: np.r_[body.xpos, body.xquat] for body in bodies}
        joints = self.data.qpos[: len(self._arm.joints()) + 2]
        viewpoint = VIEWPOINT + (self._start - HOME)  # it varies as much as the start does
        return self._rig.capture(Moment(poses, joints, self._seed, self._steps, viewpoint))

    def varied(self, kind: str, seed: int) -> "MujocoEnvironment":
        """A new environment with other "instances", "clutter" or another "environment"."""
        task, room = vary(self.task, kind, seed)
        return MujocoEnvironment(
            task, room, arm=self._arm_name, obstacle=self._obstacle, rig=self._rig_options
        )

    def refitted(self, arm: str | None, obstacle_for: int | None) -> "MujocoEnvironment":
        """A new environment with another arm, or with an obstacle for the scene of that seed."""
        obstacle = None
        if obstacle_for is not None:
            obstacle = in_the_way(self, self.model, self.data, self.task.script, obstacle_for)
        return MujocoEnvironment(
            self.task,
            self._room,
            arm=arm or self._arm_name,
            obstacle=obstacle,
            rig=self._rig_options,
        )

    def robot_and_obstacles(self) -> tuple[Robot, list[Obstacle]]:
        """The arm and the table. With an obstacle, also that and the loose objects."""
        self._running()
        known = described(self._obstacle, self.task.bodies(), self.data) if self._obstacle else []
        return robot_model(ARMS[self._arm_name]), [Table(name="the table"), *known]

    def movable_objects(self) -> MovableObjects:
        """The objects as they are now, for a disturbance to move."""
        self._running()
        return MovableObjects(self.model, self.data, self._ids)

    def close(self) -> None:
        """Release the GL context, if a picture was taken."""
        if self._camera is not None:
            self._camera.close()
            self._camera = None
        self._rig.close()

    def _hand_id(self) -> int:
        return self.model.body("arm/hand").id

    def _is_touched(self, name: str) -> bool:
        return bool(
            (self.model.geom_bodyid[self.data.contact.geom] == self.model.body(name).id).any()
        )

    def _running(self) -> State:
        if self._state is None:
            raise TapasError("The environment has no scene yet. Call reset(seed) first.")
        return self._state

    def _arrange(self, layout: Layout) -> None:
        self.task.arrange(layout)
        place_distractors(layout)

    def _apply(self, layout: Layout) -> None:
        model, data = self.model, self.data
        for body in self._bodies:
            if body.mass is None:
                pose, index = layout.poses[body.name], self._ids[body.name]
                model.body_pos[index], model.body_quat[index] = pose[:3], pose[3:]
        mujoco.mj_resetData(model, data)  # after the furniture has moved: this locates it
        loose = {b.name: layout.poses[b.name] for b in self._bodies if b.mass is not None}
        for name, position in (loose | layout.joints).items():
            data.joint(name).qpos = position

    def _simulate(self, steps: int) -> None:
        mujoco.mj_step(self.model, self.data, steps)
        mujoco.mj_kinematics(self.model, self.data)  # a step leaves the poses one step behind

    def _observe(self) -> Observation:
        data = self.data
        poses = np.concatenate([data.xpos[self._observed], data.xquat[self._observed]], axis=1)
        poses[-1, :3] = data.site_xpos[0]
        frames = dict(zip(self._frame_names, poses[:-1], strict=True))
        time = self._steps * CONTROL_PERIOD
        width, joints = self._arm.width(), self._arm.joints()
        return Observation(time, poses[-1], self._gripper, frames, width=width, joints=joints)


def make(
    task: Mapping[str, object],
    cameras: Sequence[str] = RigOptions.cameras,
    depth: str = RigOptions.depth,
    calibration_seed: int = RigOptions.calibration_seed,
) -> MujocoEnvironment:
    """The environment for a task file's `mujoco` section: {"definition": "module.Class"}.

    The other arguments are those of `RigOptions`.
    """
    rig = RigOptions(cameras, depth, calibration_seed)
    if set(task) != {"definition"}:
        raise ConfigError(
            f"A task's mujoco section has the keys {sorted(task)}. It needs just one, such as "
            "`definition: my_task.MyTask`."
        )
    name = str(task["definition"])
    try:
        definition = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise ConfigError(f"task.mujoco.definition: can't import {name!r}: {error}.") from None
    if not (isinstance(definition, type) and issubclass(definition, Task)):
        raise ConfigError(
            f"task.mujoco.definition: {name} must be a subclass of tapas.envs.mujoco.Task."
        )
    if missing := sorted(definition.__abstractmethods__):
        raise ConfigError(f"The task {name} must also define: {', '.join(missing)}.")
    return MujocoEnvironment(definition(), rig=rig)
