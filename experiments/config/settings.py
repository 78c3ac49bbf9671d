"""The keys of run, collect, train and evaluate, with their defaults and checks.

The options of an environment or a baseline are written twice, in its code and in its file in
`conf`, since Hydra overrides only keys that it knows. Taking them from the code would import every
adapter for each command. It would also change the checksums by which a stored sweep finds its
cells: 4 of the real robot's 17 options are written differently there, such as 30.0 for 30.
"""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from tapas.demos.options import ImportOptions
from tapas.envs.interface import STYLES, VARIATIONS
from tapas.errors import ConfigError, require_choice, require_count
from tapas.experiments.config.seeds import SCENES_PER_SEED
from tapas.vision import VisionConfig

DERIVED = {"derived": True}
"""Marks a field that the runner fills in, and that is therefore no key."""

DEFAULT_DEMO_COUNT = 5
DISTURBANCES = ("none", "freeze", "reset", "nudge", "drift", "miss", "drop", "remove", "noise")


@dataclass(frozen=True)
class EnvSettings:
    """One file of `conf/env`.

    Attributes:
        factory: the dotted name of `factory(task=section, **options) -> Environment`.
        max_workers: the most processes that may hold this environment at once.
        simulated: no real arm moves, so a report may repeat episodes without asking.
        operated: it is an `interface.Operated`. Each demo and episode is kept as it ends,
            and `options` describe the lab, so they may change within a run.
        options: the factory's other arguments.
        tasks_from: the environment whose tasks this one takes, if not its own.
        module_folder: the folder of the user's own file, whose modules can be imported.
    """

    factory: str
    max_workers: int | None = None
    simulated: bool = False
    operated: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    name: str = field(default="", metadata=DERIVED)
    tasks_from: str | None = None
    module_folder: str | None = field(default=None, metadata=DERIVED)

    def __post_init__(self) -> None:
        if self.max_workers is not None:
            require_count("env.max_workers", self.max_workers)
        if self.operated and (self.simulated or self.max_workers != 1):
            raise ConfigError("An operated environment needs max_workers=1 and simulated=false.")

    @property
    def section(self) -> str:
        """The name of its part in a task's file."""
        return self.tasks_from or self.name


@dataclass(frozen=True)
class DemoSettings(ImportOptions):
    """Where the demos come from. The inherited keys say how to read `path`.

    Attributes:
        count: how many to use. If left out, five are recorded, or all of `path` are read.
        style: the scripted demonstrator's manner.
        path: recordings to learn from, in place of new ones.
        noise: metres of tracker noise on each axis, added to the objects' poses in the demos.
    """

    count: int | None = None
    style: str = "clean"
    path: str | None = None
    noise: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.count is not None:
            require_count("demos.count", self.count, high=10_000)
        require_choice("demos.style", self.style, STYLES)
        if not 0 <= self.noise < math.inf:
            raise ConfigError(f"demos.noise can't be {self.noise}. It is in metres, from 0 up.")

    @property
    def import_options(self) -> ImportOptions:
        """The keys that `tapas.load_demos` takes."""
        return ImportOptions(**{f.name: getattr(self, f.name) for f in fields(ImportOptions)})


@dataclass(frozen=True)
class VisionSettings(VisionConfig):
    """The options of `frames=keypoints`.

    Attributes:
        pick: choose the keypoints by clicking in the first demo's image.
    """

    # OmegaConf would refuse whole numbers in a list of floats. The base class checks the values.
    pixels: dict[str, Any] = field(default_factory=dict)
    pick: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pick and self.pixels:
            raise ConfigError("vision.pick and vision.pixels both choose keypoints. Give only one.")

    @property
    def options(self) -> VisionConfig:
        """The keys that `tapas.vision.fit` takes."""
        return VisionConfig(**{f.name: getattr(self, f.name) for f in fields(VisionConfig)})


@dataclass(frozen=True)
class EvalSettings:
    """How a policy is evaluated.

    Attributes:
        episodes: how many scenes the policy is tried in.
        workers: processes for demos and episodes. If left out, one for each core.
        disturbance: "none", "freeze", "reset", "nudge", "drift", "miss", "drop", "remove" or
            "noise". See docs/recovery.md.
        variation: what no demo had: "none", "instances", "clutter" or "environment".
        dry_run: for an operated environment: show and check one plan, and move nothing.
        disturbance_size: metres, or m/s for a drift. If left out, the disturbance's own.
        arm: another arm than the demos had. In MuJoCo: "franka", "ur5e" or "xarm7".
        obstacle: hang an obstacle that no demo had in the way of the transfer.
        robot_model: give the policy the arm's model and the obstacles. See docs/arms.md.
        look_again: give a policy with keypoints new images whenever it asks. If false, and always
            in an operated environment, it gets only those of the start.
    """

    episodes: int = 200
    workers: int | None = None
    disturbance: str = "none"
    variation: str = "none"
    dry_run: bool = False
    disturbance_size: float | None = None
    arm: str | None = None
    obstacle: bool = False
    robot_model: bool = False
    look_again: bool = True

    def __post_init__(self) -> None:
        require_count("eval.episodes", self.episodes, high=SCENES_PER_SEED)
        if self.workers is not None:
            require_count("eval.workers", self.workers)
        require_choice("eval.disturbance", self.disturbance, DISTURBANCES)
        if (size := self.disturbance_size) is not None and not 0 < size < math.inf:
            raise ConfigError(f"eval.disturbance_size can't be {size}. It must be above 0.")
        require_choice("eval.variation", self.variation, ("none", *VARIATIONS))


@dataclass(frozen=True)
class TrackerSettings:
    """Weights & Biases.

    Attributes:
        mode: "offline", "online" or "disabled".
        project, entity: where W&B files the runs.
        group: if left out, the jobs of a sweep are grouped by the name of its folder.
        videos: film the first success and the first failure. If left out, only in a sweep.
    """

    mode: str = "offline"
    project: str = "tapas-gmm"
    entity: str | None = None
    group: str | None = None
    videos: bool | None = None

    def __post_init__(self) -> None:
        require_choice("tracker.mode", self.mode, ("offline", "online", "disabled"))


@dataclass(frozen=True)
class Settings:
    """One job.

    Attributes:
        task: one section for each environment that has the task. `--cfg job` shows them.
        policy: `method`, the module that fits and loads it; the keys of that module's `Config`;
            and the policy's `name`.
        out: the run folder.
        frames: "ground_truth", or "keypoints" from a camera.
        seed: chooses the scenes of demos and episodes.
        model: for evaluate, the model file or the run folder that holds it.
    """

    env: EnvSettings
    task: dict[str, Any]
    policy: dict[str, Any]
    out: str
    frames: str = "ground_truth"
    vision: VisionSettings = field(default_factory=VisionSettings)
    demos: DemoSettings = field(default_factory=DemoSettings)
    eval: EvalSettings = field(default_factory=EvalSettings)
    tracker: TrackerSettings = field(default_factory=TrackerSettings)
    seed: int = 0
    model: str | None = None
    ablation: str = field(default="none", metadata=DERIVED)

    def __post_init__(self) -> None:
        require_choice("frames", self.frames, ("ground_truth", "keypoints"))
        require_count("seed", self.seed, low=0)
        if not self.out:
            raise ConfigError("out can't be empty. It names the run folder.")
        if self.eval.dry_run and not self.env.operated:
            raise ConfigError("eval.dry_run is for a real robot. `tapas plan` writes any plan.")
        if self.env.operated and (self.eval.disturbance, self.eval.variation) != ("none", "none"):
            raise ConfigError(
                f"With env={self.env.name}, the operator makes the scenes: leave eval.disturbance "
                "and eval.variation at none."
            )
        if self.demos.path is None and self.demos.import_options != ImportOptions():
            raise ConfigError("Import options under demos need demos.path=PATH to apply to.")
