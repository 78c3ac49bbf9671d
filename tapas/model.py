"""A learned task: skills in sequence."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Protocol

from numpy.typing import ArrayLike

from tapas.config import Config, ControlConfig
from tapas.control.joints.planning import Cell
from tapas.control.joints.policy import JointPolicy
from tapas.control.state_driven import StateDrivenPolicy
from tapas.control.time_driven import TimeDrivenPolicy, timed_paths
from tapas.control.timing import join, rests
from tapas.errors import ConfigError, require_choice, warn
from tapas.interface import Path, Policy
from tapas.model_file.archive import write_model
from tapas.robot.kinematics import Robot
from tapas.robot.obstacles import Obstacle
from tapas.scene_check import Experience, SceneCheck
from tapas.skills.scenes import START, WORLD
from tapas.skills.sequencing.chaining import plan_skills, read_scene
from tapas.skills.skill import Skill
from tapas.storage import PathLike


class FrameFinder(Protocol):
    """Finds a policy's frames in its observations, as the keypoints of `tapas.vision` do."""

    @property
    def names(self) -> list[str]:
        """The frames that it can find."""

    def policy(self, driver: Policy, names: Collection[str]) -> Policy:
        """`driver`, supplied with the frames `names`."""

    def packed(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """An entry for a model file's header, and arrays."""

    def using(
        self,
        *,
        encoder: str | None = ...,
        camera: str | None = ...,
        min_confidence: float | None = ...,
    ) -> "FrameFinder":
        """The same, with other options."""


@dataclass(frozen=True, eq=False, init=False)
class Model:
    """Skills that run one after the other. They may come from different models, in any order.

    Attributes:
        config: decides the driver and how the skills are run. By default, the first skill's.
        keypoints: if set, a policy finds its frames in images.
    """

    skills: tuple[Skill, ...]
    config: Config
    keypoints: FrameFinder | None

    def __init__(
        self,
        skills: Iterable[Skill],
        config: Config | None = None,
        keypoints: FrameFinder | None = None,
    ) -> None:
        skills = tuple(skills)
        if not skills:
            raise ConfigError("A model needs at least one skill.")
        config = config or skills[0].config
        for s, skill in enumerate(skills if config.driver == "state" else ()):
            if (skill.config.driver, skill.config.velocity) != ("state", config.velocity):
                raise ConfigError(
                    f"Skill {s} can't be part of this state-driven model. Fit it with "
                    f"driver='state' and velocity={config.velocity!r}."
                )
        if keypoints is not None:
            for name in _objects(skills):
                require_choice("With keypoints, a frame", name, keypoints.names)
        vars(self).update(skills=skills, config=config, keypoints=keypoints)

    def plan(
        self,
        start: ArrayLike,
        frames: Mapping[str, ArrayLike] | None = None,
        *,
        robot: Robot | None = None,
        joints: ArrayLike | Mapping[str, ArrayLike] | None = None,
        obstacles: Sequence[Obstacle] | None = None,
    ) -> Path:
        """The whole motion at 20 Hz, from the pose `start` (7,) in the scene `frames`.

        Warns of each problem that `check` finds. With a `robot`, the path has joint positions that
        keep its limits and clear the `obstacles`, or else a `NoPathError` says why there are none.
        They begin at `joints` (n,), or without those, in a posture that suits the task.
        """
        control, scene = self.config.control, read_scene(self.skills, start, frames)
        self._warn_of(start, frames)
        if cell := Cell.of(robot, obstacles, joints):
            return cell.plan(self.skills, scene, joints, control)[-1].path
        modes = plan_skills(self.skills, scene)
        return join(timed_paths(modes, control), rests(modes, None, control))[0]

    def check(self, start: ArrayLike, frames: Mapping[str, ArrayLike] | None = None) -> SceneCheck:
        """Which frames lie far outside what the demos showed, and how."""
        return self._experience.check(start, {} if frames is None else frames)

    def policy(
        self,
        control: ControlConfig | None = None,
        *,
        robot: Robot | None = None,
        obstacles: Sequence[Obstacle] | None = None,
    ) -> Policy:
        """A fresh policy, with the model's own control options unless others are given.

        With a `robot`, it plans as `plan` does, and its actions carry joint targets.
        """
        driver: Callable[..., Policy] = TimeDrivenPolicy
        if cell := Cell.of(robot, obstacles):
            require_choice("For a policy with a robot, the driver", self.config.driver, ("time",))
            driver = partial(JointPolicy, cell=cell)
        elif self.config.driver == "state":
            driver = StateDrivenPolicy
        policy = driver(self.skills, control or self.config.control, self._warn_of)
        if self.keypoints is None:
            return policy
        return self.keypoints.policy(policy, _objects(self.skills))

    def with_keypoints(self, keypoints: FrameFinder) -> "Model":
        """The same skills, whose frames these keypoints find."""
        return Model(self.skills, self.config, keypoints)

    def save(self, path: PathLike) -> None:
        """Write the model to one `.npz` file, atomically."""
        write_model(
            path, self.skills, self.config, self.keypoints.packed() if self.keypoints else None
        )

    @cached_property
    def _experience(self) -> Experience:
        return Experience(self.skills)

    def _warn_of(self, start: ArrayLike, frames: Mapping[str, ArrayLike] | None) -> bool:
        """Whether the scene is ordinary."""
        check = self.check(start, frames)
        for problem in check.problems:
            warn(problem.message)
        return check.ok

    def __str__(self) -> str:
        lines = ["skill  seconds  gripper  modes  frames"]
        for s, skill in enumerate(self.skills):
            state = skill.segment.gripper_state
            frames = ", ".join(map(str, skill.parameters))
            modes = len(getattr(skill, "modes", [skill]))
            lines.append(f"{s:5}  {skill.segment.duration:7.1f}  {state:7}  {modes:5}  {frames}")
        if alike := getattr(self.skills[0], "alike", ()):
            lines.append(f"{', '.join(alike)} are taken nearest first")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"Model({len(self.skills)} skills, driver={self.config.driver!r})"


def _objects(skills: Iterable[Skill]) -> list[str]:
    return sorted({name for skill in skills for name in skill.frames} - {START, WORLD})
