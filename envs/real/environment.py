"""A real robot and its operator, behind the interface of every environment."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack

import numpy as np

from tapas import Action, Demo, Observation, Path, TapasError
from tapas.arrays import Array
from tapas.envs.camera import RGBDImage
from tapas.envs.interface import DemonstrationError, Step
from tapas.envs.real.arm import Reading
from tapas.envs.real.calibration import Calibration
from tapas.envs.real.camera import RealSense
from tapas.envs.real.operator import ENTER, Operator, Terminal
from tapas.envs.real.preview import describe_frames, describe_plan
from tapas.envs.real.robot import START, Robot
from tapas.envs.real.safety import SafetyStop
from tapas.envs.real.settings import Options, TaskSettings
from tapas.envs.real.supplied import SuppliedPoses, Watch
from tapas.errors import ConfigError, DataError, FileError, require_choice
from tapas.geometry import pose

_OPEN_TO_JUDGEMENT = ("policy_finished", "horizon", "operator_stopped")
"""An episode that ends in any other way has failed."""


class RealEnvironment:
    """The world is the robot's base. Seeds mean nothing: the operator makes the scenes.

    No step is ever a success, since only `judge` can tell.
    """

    def __init__(self, task: TaskSettings, options: Options, operator: Operator | None) -> None:
        self._task, self._supplied = task, SuppliedPoses.of(options, task.frames)
        self._calibration = Calibration.read(options.calibration) if options.calibration else None
        self._watch: Watch | None = None
        with ExitStack() as resources:
            resources.callback(self._stop_watching)
            self._operator = operator or Terminal()
            resources.callback(self._operator.close)
            self._camera = RealSense(options) if self._calibration else None
            if self._camera:
                resources.callback(self._camera.close)
            self._robot = Robot(options, self._operator)
            resources.callback(self._robot.gripper.close)
            resources.callback(self._robot.stop)
            self._resources = resources.pop_all()
        self._seen: Observation | None = None
        self._last_frames: dict[str, Array] = {}
        self._approved = False
        self.recorded: Demo | None = None

    @property
    def horizon(self) -> int:
        """The most steps that an episode may take."""
        return self._task.horizon

    def require_frames(self, source: str) -> None:
        """Raise a `ConfigError` unless "ground_truth" or "keypoints" can be had."""
        if source == "keypoints" and self._camera is None:
            raise ConfigError(
                "frames=keypoints needs the wrist camera's hand-eye calibration: "
                "env.options.calibration=FILE."
            )
        if source != "keypoints" and self._supplied is None:
            raise ConfigError(
                "env=real can't know where the objects are. Supply their poses with "
                "env.options.poses=FILE or env.options.pose_function=MODULE.FUNCTION, or use "
                "frames=keypoints with env.options.calibration=FILE."
            )

    def reset(self, seed: int) -> Observation:
        """Go home once the operator agrees, and have them set up a scene."""
        self._halt()
        self._seen = None
        self._robot.go_home()
        while self._seen is None:
            self._operator.ask(f"Set up the scene. {self._task.scene}", {ENTER: "it is ready"})
            try:
                self._seen = self._observation(self._robot.arm.read(), self._read_frames())
            except (DataError, FileError, SafetyStop) as error:
                self._operator.tell(str(error))
        return self._seen

    def observe(self) -> Observation:
        """The scene as it is, with the hand where an episode would begin. Nothing moves."""
        return Observation(0.0, self._robot.home, 1.0, self._read_frames())

    def capture(self) -> dict[str, RGBDImage]:
        """What the "wrist" camera sees from where the hand is."""
        self.require_frames("keypoints")
        assert self._camera is not None and self._calibration is not None
        arm = self._robot.arm
        mount = self._calibration.in_hand(arm.hand_in_flange())
        return {"wrist": self._camera.capture(pose.compose(arm.read().pose, mount))}

    def review(self, plan: Path) -> str | None:
        """Show a plan. Returns why it is unsafe, if it is."""
        self._operator.tell(describe_plan(plan))
        try:
            self._robot.check_plan(plan)
        except SafetyStop as fault:
            self._operator.tell(f"The plan is refused. {fault}")
            return str(fault)
        self._operator.tell("The plan keeps to the workspace and to the arm's limits.")
        return None

    def approve(self, plan: Path) -> str | None:
        """Review a plan and ask whether it may start. Returns why not, if not."""
        self._halt()
        if refusal := self.review(plan):
            return refusal
        return None if self._confirm("Run it?") else "The operator declined the plan."

    def step(self, action: Action) -> Step:
        """Follow the action for one control period. After any stop, the operator is asked again."""
        if self._seen is None:
            raise TapasError("The environment has no scene yet. Call reset(seed) first.")
        if not self._approved and not self._confirm("No plan has been checked. Move all the same?"):
            return Step(self._seen, False, "operator_stopped")
        self._approved = False
        try:
            reading = self._robot.follow(action)
        except SafetyStop as fault:
            return Step(self._seen, False, fault.reason)
        self._approved, self._seen = True, self._observation(reading, self._frames_now())
        return Step(self._seen, False)

    def judge(self, reason: str) -> bool | None:
        """Stop, and ask if the episode that ended for this reason succeeded. None repeats it."""
        self._halt()
        question, choices = f"The episode has failed: {reason}.", {"n": "count the failure"}
        if reason in _OPEN_TO_JUDGEMENT:
            question, choices = f"Did it succeed? {self._task.success}", {"y": "yes", "n": "no"}
        key = self._operator.ask(question, {**choices, "r": "repeat it, uncounted"})
        return None if key == "r" else key == "y"

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        """Record the operator guiding the arm. A discarded demo is a `DemonstrationError`."""
        require_choice("With a person as the demonstrator, the style", style, ("clean",))
        self.recorded = None
        frames = self.reset(seed).frames
        images = self.capture() if self._camera else {}
        seen: list[Observation] = []
        try:
            kept = self._robot.guide(
                self._task.instruction,
                lambda now: seen.append(self._observation(now, self._frames_now())),
            )
        except SafetyStop as fault:
            raise DemonstrationError("The demo was cut short.") from fault
        finally:
            self.recorded = demo = self._demo(seen, _tracks(frames, seen), images)
            self._stop_watching()
        if not kept or demo is None:
            raise DemonstrationError("The demo was discarded.")
        try:
            for hand in demo.pose:
                self._robot.envelope.check_place(hand, "The hand")
        except SafetyStop as fault:
            self._operator.tell(f"{fault} A plan like this demo would be refused.")
        return demo

    def close(self) -> None:
        """Stop the arm, and release the robot, the camera and the terminal."""
        self._approved = False
        self._resources.close()
        vars(self).pop("_robot", None)  # franky disconnects only when its objects are deleted.

    def _halt(self) -> None:
        self._approved = False
        self._robot.stop()
        self._stop_watching()

    def _frames_now(self) -> dict[str, Array]:
        """While the arm moves. Between motions, the source isn't asked."""
        if self._supplied is None:
            return {}
        self._watch = self._watch or Watch(self._supplied, self._last_frames)
        return self._watch.frames()

    def _stop_watching(self) -> None:
        watch, self._watch = self._watch, None
        if watch is not None:
            watch.close()

    def _confirm(self, question: str) -> bool:
        choices = {START: "start", "n": "no"}
        self._approved = self._operator.ask(f"{question} Any key stops the arm.", choices) == START
        return self._approved

    def _read_frames(self) -> dict[str, Array]:
        if self._supplied is None:
            return {}
        self._stop_watching()
        frames, before = self._supplied.read(), self._last_frames
        self._operator.tell(describe_frames(frames, before))
        self._last_frames = frames
        return frames

    def _observation(self, reading: Reading, frames: dict[str, Array]) -> Observation:
        opening = self._robot.gripper.opening
        return Observation(reading.time, reading.pose, opening, frames, joints=reading.joints)

    def _demo(
        self, seen: list[Observation], frames: dict[str, Array], images: dict[str, RGBDImage]
    ) -> Demo | None:
        if len(seen) < 2:
            return None
        return Demo(
            time=[o.time - seen[0].time for o in seen],
            pose=[o.pose for o in seen],
            gripper=[o.gripper for o in seen],
            frames=frames,
            symmetries={name: s for name, s in self._task.symmetries.items() if name in frames},
            images=images,
        )


def _tracks(first: Mapping[str, Array], seen: Sequence[Observation]) -> dict[str, Array]:
    """Each frame over time, held where it wasn't seen. One that never changed is a single pose."""
    tracks = {}
    for name, frame in first.items():
        rows = [frame]
        for observation in seen:
            now = observation.frames.get(name, rows[-1])
            rows.append(now if now.shape == frame.shape else rows[-1])
        tracks[name] = np.array(rows[1:]) if np.ptp(rows, axis=0).any() else frame
    return tracks
