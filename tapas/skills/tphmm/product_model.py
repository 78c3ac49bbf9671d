"""The paper's skill model: marginals are transformed and multiplied before regression (Sec. III-C).

`ModeModel` takes these steps in the other order, and weights the frames.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tapas.arrays import Array, Indices, norm, sandwich
from tapas.config import Config
from tapas.geometry import pose, quaternion
from tapas.interface import CONTROL_PERIOD, Path
from tapas.mixture.filtering import predicted_priors
from tapas.mixture.gaussian import Gaussian
from tapas.mixture.hmm import HMM, expectation_maximization, fit_time_bins
from tapas.mixture.regression import regress
from tapas.mixture.shrinkage import Shrinkage
from tapas.skills.frames import Frame
from tapas.skills.scenes import START
from tapas.skills.segment import Segment
from tapas.skills.selection.candidates import Candidate
from tapas.skills.skill import Mode
from tapas.skills.time_bins import even_bins
from tapas.skills.tphmm.joining import decorrelated, in_the_world, product_of
from tapas.skills.tphmm.state_space import GRIPPER, PHASE, StateSpace


@dataclass(frozen=True, eq=False)
class ProductModel:
    """One `hmm` over the hand as seen from every frame in `parameters`.

    Attributes:
        duration: seconds of motion.
        waits, pauses: as in `Mode`.
        lag: (T,), as in `Path`, for each step that the `hmm` was fitted on.
        demos: (N,), the places of its demos in the user's list.
    """

    parameters: tuple[Frame, ...]
    hmm: HMM
    config: Config
    duration: float
    waits: tuple[float, float]
    pauses: bool
    lag: Array
    demos: Indices

    @classmethod
    def fit(cls, segment: Segment, frames: Sequence[Candidate], config: Config) -> "ProductModel":
        """Time bins, and then EM on all `frames` jointly (Sec. IV-E)."""
        space, options = StateSpace.of(len(frames), config), config.mixture
        origins = np.stack([candidate.poses for candidate in frames])
        points = space.points(segment, pose.relative(origins[:, :, None], segment.poses))
        shrinkage = Shrinkage(options.shrinkage, space.floors(config))
        hmm = fit_time_bins(space.manifold, points, even_bins(segment, options), shrinkage)
        steps, tolerance = options.em_steps, options.em_tolerance
        return cls(
            tuple(c.frame_for(np.arange(len(points)), segment.poses[:, 0]) for c in frames),
            expectation_maximization(hmm, points, steps, shrinkage, tolerance)[0],
            config,
            segment.duration,
            segment.waits,
            # Demos that are aligned by time have any wait for the gripper within their paths.
            config.segmentation.enabled
            and config.segmentation.cuts == "agreed"
            and segment.pauses[0],
            0 * segment.phase if segment.lead is None else norm(segment.lead).max(axis=0),
            segment.demos,
        )

    @property
    def frames(self) -> tuple[str, ...]:
        """The names of the frames that it uses."""
        return tuple(dict.fromkeys(name for frame in self.parameters for name in frame.names))

    @property
    def space(self) -> StateSpace:
        """Which factor of the HMM's manifold is what."""
        return StateSpace.of(len(self.parameters), self.config)

    def joint(self, scene: Mapping[str, Array]) -> Gaussian:
        """The components in the world frame (Eq. 3 and 4): the shared factors, then one frame's."""
        space, shared = self.space, range(len(self.space.shared.factors))
        marginals = [
            in_the_world(
                self.hmm.components.marginal([*shared, *space.factors_of(f)]),
                frame.locate(scene),
                len(shared),
            )
            for f, frame in enumerate(self.parameters)
        ]
        if self.config.mixture.diagonal:
            kept = () if self.config.mixture.diagonal_positions else (PHASE, len(shared))
            marginals = [decorrelated(marginal, kept) for marginal in marginals]
        return product_of(marginals)

    def predict(self, scene: Mapping[str, Array]) -> Mode:
        """GMR on time with the HMM's weights (Eq. S.3 and S.4), after a step from the start."""
        joint, phase = self.joint(scene), np.linspace(0, 1, len(self.lag))[:, None]
        emissions = joint.marginal([PHASE]).log_density(phase).T
        priors = predicted_priors(emissions, self.hmm.initial, self.hmm.transitions)
        given = regress(joint, priors, phase, [PHASE], [*self.space.factors_of(0)[:2], GRIPPER])
        axes = np.tile(np.eye(6), (len(phase), 1, 1))
        axes[:, 3:, 3:] = quaternion.to_matrix(given.mean[:, 3:7])
        rows = np.r_[0, : len(phase)]
        path = Path(
            np.r_[0, CONTROL_PERIOD + self.duration * phase[:, 0]],
            np.vstack([scene[START], given.mean[:, :7]]),
            given.mean[rows, 7].clip(0, 1),
            sandwich(axes, given.covariance[:, :6, :6])[rows],
            self.lag[rows],
        )
        return Mode(
            1.0,
            path,
            self.waits,
            self.pauses,
            frames=self.frames,
            in_scene=self.predict,
            hmm_in=self.adapt,
            demos=frozenset(self.demos.tolist()),
        )

    def adapt(self, scene: Mapping[str, Array]) -> HMM:
        """The HMM in the world frame: pose, any velocities, gripper, any speeds."""
        local = self.space.factors_of(0)
        order = [*local, *range(GRIPPER, local.start)]
        return replace(self.hmm, components=self.joint(scene).marginal(order))

    def rebound(self, names: Mapping[str, str]) -> "ProductModel":
        """The same with other objects, given as {old name: new name}."""
        return replace(self, parameters=tuple(frame.renamed(names) for frame in self.parameters))
