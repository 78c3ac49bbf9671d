"""`tapas plan`: a model's path in one scene, as CSV, and for a robot as a joint trajectory."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tapas
from tapas.demos.scene import load_obstacles, load_scene
from tapas.errors import ConfigError, DataError, FileError, MissingFrameError, warn
from tapas.experiments.config.launch import launch_with
from tapas.experiments.outputs.folder import DEMOS, RunFolder, model_file
from tapas.experiments.outputs.plans import occupied, write_plan
from tapas.experiments.outputs.trajectories import write_trajectory
from tapas.interface import CONTROL_PERIOD
from tapas.robot.kinematics import ACCELERATION

_ROBOT_KEYS = ("tip", "tool", "base", "meshes", "speed", "acceleration", "limits")


@dataclass(frozen=True)
class PlanSettings:
    """The keys of `tapas plan`.

    Attributes:
        model: a model file, or the run folder that holds it.
        scene: a YAML or JSON file with `start` and `frames`, or a recording's first sample.
        out: the CSV file to write, or an existing folder for plan.csv.
        demos: the scene's units and quaternion order, and the columns of a recording.
        robot: a URDF. The CSV then has joint positions and velocities, and a ROS JointTrajectory
            is written beside it as YAML. The scene may give `joints` and `obstacles`.
        tip: the URDF's link at the end of the arm.
        tool: [x,y,z] or a pose in the tip's frame, for which the model's poses are meant.
        base: [x,y,z] or the pose of the URDF's root in the scene.
        meshes: the folder with the packages of the URDF's package:// paths.
        speed: the joints' limit in rad/s, or a list with one for each. The URDF's holds too.
        acceleration: the same in rad/s².
        limits: narrower ranges than the URDF's, as {JOINT:[lower,upper]}.
        rate: the trajectory's points per second, from the 20 at which it is planned to 1000.
    """

    model: str
    scene: str
    out: str = "plan.csv"
    demos: tapas.ImportOptions = field(default_factory=tapas.ImportOptions)
    robot: str | None = None
    tip: str | None = None
    tool: Any = None
    base: Any = None
    meshes: str | None = None
    speed: Any = None
    acceleration: Any = ACCELERATION
    limits: Any = None
    rate: float = 1 / CONTROL_PERIOD

    def __post_init__(self) -> None:
        if not PlanSettings.rate <= self.rate <= 1000:
            raise ConfigError(
                f"rate can't be {self.rate:g}. It must be from 20 to 1000 Hz: fewer points would "
                "cut corners and miss where the gripper switches."
            )
        for key in (*_ROBOT_KEYS, "rate") if self.robot is None else ():
            if getattr(self, key) != getattr(PlanSettings, key):
                raise ConfigError(f"{key} needs robot=FILE.urdf to apply to.")


def main(arguments: list[str]) -> None:
    """The verb."""
    launch_with("plan", PlanSettings, _plan, arguments)


def _plan(settings: PlanSettings) -> None:
    scene_path, out = Path(settings.scene).expanduser(), Path(settings.out).expanduser()
    out = out / PlanSettings.out if out.is_dir() else out
    if out.exists() and out.resolve() == scene_path.resolve():
        raise occupied(out)
    model = tapas.load_model(model_file(settings.model))
    needed = {name for skill in model.skills for name in skill.frames}
    if settings.robot is not None:
        _require_offsets(settings)
    keys = {key: getattr(settings, key) for key in _ROBOT_KEYS}
    robot = None if settings.robot is None else tapas.Robot.from_urdf(settings.robot, **keys)
    scene = load_scene(scene_path, settings.demos, needed, robot)
    obstacles = load_obstacles(scene_path, settings.demos)
    if obstacles and robot is None:
        raise ConfigError(f"{scene_path} lists obstacles. To avoid them, add robot=FILE.urdf.")
    try:
        for problem in model.check(scene.pose, scene.frames).problems:
            if problem.kind == "units":
                raise DataError(f"{problem} Or say so with demos.length_unit.")
        path = model.plan(
            scene.pose, scene.frames, robot=robot, joints=scene.joints, obstacles=obstacles
        )
    except (DataError, MissingFrameError) as error:
        raise FileError(f"{scene_path}: {error}") from error
    if robot is None:
        write_plan(path, out)
        return
    write_trajectory(path, robot, settings.rate, out)
    if scene.joints is None:
        warn(
            "The scene gives no joints, so the trajectory begins in a posture of its own choice. "
            "Move the arm to its first point before you run it."
        )


def _require_offsets(settings: PlanSettings) -> None:
    """An arm that lacks the demos' tool would put its flange where the fingertips belong."""
    learned = RunFolder(model_file(settings.model).parent).inputs(DEMOS).get("demos", {})
    for key in ("tool", "base"):
        offset = getattr(settings.demos, key) or learned.get(key)
        if offset and getattr(settings, key) is None:
            spelled = ",".join(f"{value:g}" for value in offset)
            raise ConfigError(
                f"The demos have demos.{key}=[{spelled}], but the robot has no {key}. Add "
                f"'{key}=[{spelled}]', or '{key}=[0,0,0]' if this arm has no such offset."
            )
