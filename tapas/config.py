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
        cuts: "agreed" (where the demos agree) or "pauses" (the paper's: where each demo is slow).
        repair: mend tracker faults and slips, and set aside demos that disagree.
        pause_speed: for "pauses": the speed below which the hand pauses, in metres per second.
        pause_time: for "pauses": the least seconds of a pause.
        pause_margin: for "pauses": the seconds at each end of a demo in which none counts.
    """

    enabled: bool = True
    cuts: str = "agreed"
    repair: bool = True
    pause_speed: float = 0.02
    pause_time: float = 0.2
    pause_margin: float = 0.2

    def __post_init__(self) -> None:
        require_choice("segmentation.cuts", self.cuts, ("agreed", "pauses"))
        for option in ("pause_speed", "pause_time", "pause_margin"):
            _require_range(f"segmentation.{option}", getattr(self, option), 0)
        if self.enabled and self.cuts == "agreed" and not self.repair:
            raise ConfigError(
                "segmentation.cuts='agreed' needs demos with the same gripper events. Set "
                "segmentation.repair to true, or segmentation.cuts to 'pauses'."
            )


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
        score: "evidence", or "precision" (the paper's: a frame's share of the precision).
        threshold: for "precision": the share that a frame must exceed, the paper's tau.
        candidates: the paper's "poses" (of the objects) or "objects" (also their positions with
            the world's axes), or else "derived" (also each skill's start, pairs and heaps).
    """

    mode: str = "per_skill"
    evidence: float = 4.0
    score: str = "evidence"
    threshold: float = 0.001
    candidates: str = "derived"

    def __post_init__(self) -> None:
        require_choice("selection.mode", self.mode, ("per_skill", "global", "all"))
        _require_range("selection.evidence", self.evidence, 0)
        require_choice("selection.score", self.score, ("evidence", "precision"))
        _require_range("selection.threshold", self.threshold, 0, 1)
        require_choice("selection.candidates", self.candidates, ("poses", "objects", "derived"))
        if self.score == "evidence" and self.candidates != "derived":
            raise ConfigError(
                "selection.score='evidence' needs each skill's start as a frame. Set "
                "selection.candidates to 'derived', or selection.score to 'precision'."
            )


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
        diagonal_positions: if false, `diagonal` leaves those of time and position (Sec. S.3).
        order: "regress_first", or "multiply_first" (the paper's: the frames' plain product, and
            then regression).
        bin_time: for "multiply_first" and the "precision" score: the seconds in one time bin.
    """

    components: int = 6
    em_steps: int = 0
    em_tolerance: float = 1e-4
    shrinkage: float = 0.3
    position_floor: float = 0.001
    rotation_floor: float = 0.01
    carryover: bool = True
    diagonal: bool = False
    order: str = "regress_first"
    bin_time: float = 0.3
    diagonal_positions: bool = True

    def __post_init__(self) -> None:
        require_count("mixture.components", self.components, 1, 200)
        _require_range("mixture.em_tolerance", self.em_tolerance, 0)
        _require_range("mixture.shrinkage", self.shrinkage, 0, 1)
        _require_range("mixture.position_floor", self.position_floor, 1e-6)
        _require_range("mixture.rotation_floor", self.rotation_floor, 1e-6)
        require_count("mixture.em_steps", self.em_steps, 0, 10_000)
        require_choice("mixture.order", self.order, ("regress_first", "multiply_first"))
        _require_range("mixture.bin_time", self.bin_time, 1e-3)


@dataclass(frozen=True)
class Limits:
    """What the end effector may do, in metres, radians and seconds.

    Attributes:
        speed: the most metres per second.
        acceleration: the most metres per second squared.
        angular_speed: the most radians per second.
        angular_acceleration: the most radians per second squared.
    """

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
        commands: learn the commanded poses if the demos have them. The paper learns measured ones.
    """

    driver: str = "time"
    velocity: str = "factorized"
    segmentation: SegmentationConfig = field(default_factory=SegmentationConfig)
    selection: SelectionConfig = field(default_factory=SelectionConfig)
    mixture: MixtureConfig = field(default_factory=MixtureConfig)
    control: ControlConfig = field(default_factory=ControlConfig)
    modes: ModesConfig = field(default_factory=ModesConfig)
    commands: bool = True

    def __post_init__(self) -> None:
        require_choice("driver", self.driver, ("time", "state"))
        require_choice("velocity", self.velocity, ("factorized", "naive"))
        if self.mixture.order == "regress_first":
            if self.selection.score != "evidence":
                raise ConfigError(
                    "mixture.order='regress_first' needs each skill's start and goal as frames. "
                    "Set selection.score to 'evidence'."
                )
        elif self.mixture.carryover or self.modes.enabled:
            raise ConfigError(
                "mixture.order='multiply_first' fits one plain model to all demos. Set "
                "mixture.carryover and modes.enabled to false."
            )


DEFAULT = Config()

PAPER = Config(
    segmentation=SegmentationConfig(cuts="pauses", repair=False),
    selection=SelectionConfig(score="precision", candidates="objects"),
    mixture=MixtureConfig(
        order="multiply_first",
        carryover=False,
        components=3,
        em_steps=1,
        position_floor=0.003,
        rotation_floor=0.03,
        diagonal=True,
        diagonal_positions=False,
    ),
    control=ControlConfig(cascade="monte_carlo", pull_back=False, follow=False),
    modes=ModesConfig(enabled=False),
    commands=False,
)
"""The method as published, which is `policy=tapas_gmm_paper`."""
