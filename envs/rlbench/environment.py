"""An RLBench task behind our environment interface."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tapas import Action, Demo, ImportOptions, Observation, TapasError
from tapas.arrays import Array
from tapas.demos.importers.rlbench.images import rgbd_image
from tapas.envs.camera import RGBDImage
from tapas.envs.interface import DemonstrationError, Step, checked_seed
from tapas.envs.rlbench import stored
from tapas.envs.rlbench.conventions import commanded_gripper, pose_from_xyzw, pose_to_xyzw
from tapas.envs.rlbench.hooks import FRAMES
from tapas.envs.rlbench.randomness import GlobalStream
from tapas.envs.rlbench.settings import CAMERAS, Options, TaskSettings
from tapas.envs.rlbench.simulator import Simulator
from tapas.errors import DataError, MissingDependencyError, require_choice
from tapas.interface import CONTROL_PERIOD
from tapas.storage import PathLike
from tapas.validation import checked_numbers, checked_pose

T = TypeVar("T")

_PLACEMENT_ROUNDS = 3  # RLBench makes 40 attempts in each.


class PlacementError(DemonstrationError):
    """RLBench found no reachable place for the task."""


class RLBenchEnvironment:
    """One task with the Panda.

    A step blocks until the arm has arrived and the gripper has switched. However long that takes
    in the simulator, the clock advances by one control period, as it does in RLBench's demos.
    """

    styles = ("clean",)

    def __init__(self, settings: TaskSettings, options: Options) -> None:
        self._settings, self._options = settings, options
        self._stream = GlobalStream(0)
        self._steps: int | None = None  # None outside an episode
        self._closed = False
        with self._stream.active():
            self._simulator = Simulator(settings, options)
        try:
            self._variations = settings.variations(int(self._simulator.episodes.variation_count()))
            # A task sets itself up in its first reset, and may draw random numbers to do so.
            # Getting that over with makes all later resets alike, and checks the frames' names.
            with suppress(PlacementError):
                self._in_scene(0, self._simulator.episodes.reset)
        except BaseException:
            self.close()
            raise

    @property
    def horizon(self) -> int:
        """The most steps that an episode may take."""
        return self._settings.horizon

    def reset(self, seed: int) -> Observation:
        """Set up the scene that RLBench makes after `np.random.seed(seed)`."""
        _, seen = self._in_scene(seed, self._simulator.episodes.reset)
        robot = self._simulator.task.robot
        self._start = [(part, part.get_joint_positions()) for part in (robot.arm, robot.gripper)]
        self._gripper = self._start_gripper = float(seen.gripper_open)
        self._steps = 0
        return self._observation(seen)

    def step(self, action: Action) -> Step:
        """Move the arm, then the gripper, which opens above 0.5 and closes otherwise."""
        from rlbench.backend.exceptions import InvalidActionError

        steps = self._require_episode()
        target = pose_to_xyzw(checked_pose(action.pose, "the action's pose"))
        opening = checked_numbers(action.gripper, "the action's gripper")
        if opening.ndim or abs(opening - 0.5) > 0.5 + 1e-6:
            raise DataError(f"The action's gripper is {opening}. It must be a number in [0, 1].")
        gripper, episodes = float(opening > 0.5), self._simulator.episodes
        with self._stream.active():
            try:
                seen, reward, terminate = episodes.step(np.append(target, gripper))
                self._gripper = gripper
                failure = "task_failed" if terminate else None
            except InvalidActionError:  # Neither the arm nor the gripper has moved.
                seen, (reward, _) = episodes.get_observation(), self._simulator.task.success()
                failure = f"{self._options.action_mode}_failed"
        self._steps = steps + 1
        success = bool(reward == 1)
        return Step(self._observation(seen), success, None if success else failure)

    def demonstrate(self, seed: int, style: str = "clean") -> Demo:
        """Record RLBench's own demonstrator in the scene of `seed`."""
        require_choice("With env=rlbench, demos.style", style, self.styles)
        name = f"{self._settings.name}, seed {seed}"
        try:  # A second attempt would silently be in another scene.
            (recorded,) = self._in_scene(
                seed, lambda: self._simulator.episodes.get_demos(1, live_demos=True, max_attempts=1)
            )
        except RuntimeError as error:
            if "Could not collect demos" not in str(error):
                raise
            raise DemonstrationError(f"RLBench's demonstrator failed in {name}.") from error
        seen = [recorded[index] for index in range(len(recorded))]
        return Demo(
            time=CONTROL_PERIOD * np.arange(len(seen)),
            pose=pose_from_xyzw([sample.gripper_pose for sample in seen]),
            gripper=[commanded_gripper(sample.gripper_open, sample.misc) for sample in seen],
            frames={f: [sample.misc[FRAMES][f] for sample in seen] for f in self._settings.frames},
            symmetries=self._settings.symmetries,
            name=name,
            width=[np.sum(sample.gripper_joint_positions) for sample in seen],
        )

    def read_demos(self, path: PathLike, options: ImportOptions) -> list[Demo] | None:
        """RLBench's stored demos of this task's variations, with the frames of a live demo.

        None if `path` holds another format, or if `options` say where the frames are: then they
        are for `tapas.load_demos`. Any running episode ends.
        """
        self._require_open()
        place = Path(path)
        files = [] if options.frames else stored.find_files(place, self._settings.name)
        if not files:
            return None
        root = place if place.is_dir() else place.parent
        episodes = stored.read_episodes(files, root, self._variations, options)
        symmetries = {**self._settings.symmetries, **options.symmetries}
        return [e.demo(self._scenes_of(e), symmetries) for e in islice(episodes, options.limit)]

    def reset_arm(self) -> Observation:
        """Let go, and put the arm back where the episode began."""
        self._require_episode()
        with self._stream.active():
            self._simulator.task.robot.gripper.release()
            for part, joints in self._start:
                part.set_joint_positions(joints, disable_dynamics=True)
                part.set_joint_target_velocities([0.0] * len(joints))
            self._gripper = self._start_gripper
            return self._observation(self._simulator.episodes.get_observation())

    def capture(self) -> dict[str, RGBDImage]:
        """The present scene from each of the configured cameras."""
        self._require_open()
        if not self._options.cameras:
            raise MissingDependencyError(
                "RLBench's cameras are off, because they need OpenGL. Turn some on with "
                f"env.options.cameras=[{','.join(CAMERAS)}]."
            )
        with GlobalStream(0).active():  # Looking must not change what the episode draws next.
            seen = self._simulator.observe_with_cameras()
        return {
            name: rgbd_image(
                name, getattr(seen, f"{name}_rgb"), getattr(seen, f"{name}_depth"), seen.misc
            )
            for name in self._options.cameras
        }

    def render(self, width: int = 320, height: int = 240) -> NDArray[np.uint8]:
        """The first camera's picture (height, width, 3), padded to fit."""
        from PIL import Image, ImageOps

        first = next(iter(self.capture().values()))
        return np.array(ImageOps.pad(Image.fromarray(first.rgb), (width, height)))

    def close(self) -> None:
        """Stop the simulator. Closing twice is harmless."""
        self._closed = True
        self._simulator.close()

    def _in_scene(self, seed: int, begin: Callable[[], T]) -> T:
        """Call something that begins with RLBench's reset, such that it gets this seed's scene."""
        from rlbench.backend.exceptions import TaskEnvironmentError

        self._require_open()
        seed = checked_seed(seed)
        self._steps, self._stream = None, GlobalStream(seed)
        variation = np.random.default_rng(seed).choice(self._variations)
        self._simulator.episodes.set_variation(int(variation))
        with self._stream.active():
            for _ in range(_PLACEMENT_ROUNDS):
                with suppress(TaskEnvironmentError):
                    return begin()
        raise PlacementError(
            f"RLBench found no reachable place for {self._settings.name}, variation {variation}, "
            f"with seed {seed}. Try another seed or variation."
        )

    def _scenes_of(self, episode: stored.StoredEpisode) -> Iterator[dict[str, Array]]:
        """The frames of a stored episode's scene, as each way of setting it up again gives them.

        A plain reset relies on the planner, which is random, to turn down the same placements
        again. Counting them off instead leaves out the clean-up between them.
        """
        from rlbench.backend.exceptions import TaskEnvironmentError

        self._steps = None
        self._simulator.episodes.set_variation(episode.variation)
        for counted in [None, episode] if episode.num_reset_attempts else [None]:
            try:
                with GlobalStream(0, episode.random_state).active():
                    _, seen = self._simulator.episodes.reset(counted)
            except TaskEnvironmentError:
                continue
            yield seen.misc[FRAMES]

    def _observation(self, seen: Any) -> Observation:
        time = CONTROL_PERIOD * self._require_episode()
        hand, width = pose_from_xyzw(seen.gripper_pose), float(np.sum(seen.gripper_joint_positions))
        return Observation(time, hand, self._gripper, seen.misc[FRAMES], width=width)

    def _require_open(self) -> None:
        if self._closed:
            raise TapasError("This RLBench environment is closed. Make a new one.")

    def _require_episode(self) -> int:
        self._require_open()
        if self._steps is None:
            raise TapasError("No episode is running. Call reset(seed) first.")
        return self._steps
