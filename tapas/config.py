"""Every option of the method. The defaults are meant for every task."""

import math
from dataclasses import dataclass, field, fields

from tapas.errors import ConfigError, require_choice, require_count


def _require_range(option: str, value: float, low: float, high: float = math.inf) -> None:
    if not isinstance(value, int | float) or not low <= value <= high or math.isinf(value):
        span = f"at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"
        raise ConfigError(f"{option} can't be {value!r}. It must be a number {span}.")


@dataclass(frozen=True)
class SegmentationConfig:
    """How demos are cut into skills.

    Attributes:
        enabled: if false, the whole task is one skill, aligned by time alone.
    """

    enabled: bool = True


@dataclass(frozen=True)
class ModesConfig:
    """Whether demos that differ in kind are kept apart.

    Attributes:
        enabled: if false, or without segmentation, all demos of a skill are averaged.
    """

    enabled: bool = True


@dataclass(frozen=True)
class SelectionConfig:
    """Which candidate frames a skill uses.

    Attributes:
        mode: "per_skill", "global" (one choice for the whole task) or "all" (no selection).
        evidence: the log Bayes factor that a frame needs to join a skill's start and goal.
    """

    mode: str = "per_skill"
    evidence: float = 4.0

    def __post_init__(self) -> None:
        require_choice("selection.mode", self.mode, ("per_skill", "global", "all"))
        _require_range("selection.evidence", self.evidence, 0)


@dataclass(frozen=True)
class MixtureConfig:
    """How a skill's Gaussians are fitted.

    Attributes:
        components: the fewest time bins in a skill. A winding path gets more, and each end gets
            a narrow one of its own.
        em_steps: the most EM steps after the time-bin initialisation.
        em_tolerance: EM stops once the log likelihood per sample changes by less. 0 never stops.
        shrinkage: how far covariances are pulled towards isotropic ones, from 0 to 1.
        position_floor: the least standard deviation of a position, in metres.
        rotation_floor: the least standard deviation of an orientation, in radians.
        carryover: regress each frame's path on the skill's two ends, which the paper doesn't.
        diagonal: drop correlations after the frame transformation, as the paper does.
    """

    components: int = 6
    em_steps: int = 0
    em_tolerance: float = 1e-4
    shrinkage: float = 0.3
    position_floor: float = 0.001
    rotation_floor: float = 0.01
    carryover: bool = True
    diagonal: bool = False

    def __post_init__(self) -> None:
        require_count("mixture.components", self.components, 1, 200)
        _require_range("mixture.em_tolerance", self.em_tolerance, 0)
        _require_range("mixture.shrinkage", self.shrinkage, 0, 1)
        _require_range("mixture.position_floor", self.position_floor, 1e-6)
        _require_range("mixture.rotation_floor", self.rotation_floor, 1e-6)
        require_count("mixture.em_steps", self.em_steps, 0, 10_000)


@dataclass(frozen=True)
class Limits:
    """What the end effector may do, in metres, radians and seconds."""

    speed: float = 0.5
    acceleration: float = 2.0
    angular_speed: float = 1.5
    angular_acceleration: float = 6.0

    def __post_init__(self) -> None:
        for limit in fields(self):
            _require_range(f"limits.{limit.name}", getattr(self, limit.name), 1e-4)


@dataclass(frozen=True)
class ControlConfig:
    """How a model is turned into actions. These options can change after fitting.

    Attributes:
        postprocessing: for the time-driven policy: "none", "threshold" or "toppra".
        pull_back: for the state-driven policy: steer back towards the demonstrated states.
        cascade: how the KL divergence between skills is found: "closed_form" or "monte_carlo".
        gripper_time: the least seconds that the arm waits for the gripper, where the demos stood
            still for it. The default is a full stroke of Franka's hand.
        limits: what the robot can do.
        follow: adapt to objects that move, and try again after a failure.
    """

    postprocessing: str = "threshold"
    pull_back: bool = True
    cascade: str = "closed_form"
    gripper_time: float = 0.8
    limits: Limits = field(default_factory=Limits)
    follow: bool = True

    def __post_init__(self) -> None:
        choices = ("none", "threshold", "toppra")
        require_choice("control.postprocessing", self.postprocessing, choices)
        require_choice("control.cascade", self.cascade, ("closed_form", "monte_carlo"))
        _require_range("control.gripper_time", self.gripper_time, 0, 60)


@dataclass(frozen=True)
class Config:
    """The whole method.

    Attributes:
        driver: "time" models the pose given time; "state" the velocity given the pose.
        velocity: for the state driver: "factorized" (direction and magnitude) or "naive".
    """

    driver: str = "time"
    velocity: str = "factorized"
    segmentation: SegmentationConfig = field(default_factory=SegmentationConfig)
    selection: SelectionConfig = field(default_factory=SelectionConfig)
    mixture: MixtureConfig = field(default_factory=MixtureConfig)
    control: ControlConfig = field(default_factory=ControlConfig)
    modes: ModesConfig = field(default_factory=ModesConfig)

    def __post_init__(self) -> None:
        require_choice("driver", self.driver, ("time", "state"))
        require_choice("velocity", self.velocity, ("factorized", "naive"))


DEFAULT = Config()
