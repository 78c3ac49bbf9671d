"""One way of doing a skill, as a Riemannian task-parameterised HMM."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from tapas.arrays import Array, Indices
from tapas.config import Config
from tapas.geometry import pose
from tapas.geometry.manifolds import Product
from tapas.interface import Path
from tapas.mixture.gaussian import fit_gaussians
from tapas.mixture.hmm import HMM
from tapas.mixture.regression import responsibilities
from tapas.skills.frames import Frame
from tapas.skills.scenes import START
from tapas.skills.skill import Mode
from tapas.skills.tphmm.marginals import Marginals
from tapas.skills.tphmm.predictor import Predictor
from tapas.skills.tphmm.state_space import GRIPPER, PHASE, StateSpace
from tapas.skills.trajectory import LEVER, detour

_METRES_PER_NAT = 0.05
"""A mode is e times less likely for so much novelty of the scene, or detour of the hand."""
_PIECED = 10.0
"""Nats against a way that only a cut made. Nobody has seen it work, and it is short."""


@dataclass(frozen=True, eq=False)
class ModeModel:
    """One `hmm` over the hand as seen from every frame in `parameters`.

    Conditioning on time needs no scene, so the fit has done it: that is the `predictor`.
    """

    parameters: tuple[Frame, ...]
    hmm: HMM
    predictor: Predictor
    config: Config

    @cached_property
    def frames(self) -> tuple[str, ...]:
        """The names of the frames that it uses."""
        return tuple(dict.fromkeys(name for frame in self.parameters for name in frame.names))

    @property
    def demos(self) -> Indices:
        """The places (N,) of its demos in the user's list."""
        return self.predictor.demos

    @property
    def space(self) -> StateSpace:
        """Which factor of the HMM's manifold is what."""
        return StateSpace.of(len(self.parameters), self.config)

    def predict(self, scene: Mapping[str, Array]) -> Mode:
        """The motion from the scene's start, at the demos' pace."""
        own, frames = self.predictor, self._locate(scene)
        end, of_end = own.end(frames)
        products = self._multiply(frames, own.pose_marginals(frames, scene[START], end))
        poses = pose.join(products[0][0], products[1][0])
        time, covariance = own.phase * own.duration_of(poses), own.covariance(products, of_end)
        gripper = own.gripper.clip(0, 1)
        return Mode(
            1.0,
            Path(time, poses, gripper, covariance, own.lag, lead=own.lead_in(frames)),
            own.waits,
            own.pauses,
            own.approach,
            own.grip,
            own.position_shares[0],
            own.outcome,
            self.frames,
            self.predict,
            self.adapt,
            frozenset(own.demos.tolist()),
            own.free_turn,
            partial(self._misfit, frames, poses),
            shown_turn=own.shown_turn,
            poses_in=self._poses,
        )

    def _poses(self, scene: Mapping[str, Array]) -> Array:
        own, frames = self.predictor, self._locate(scene)
        marginals = own.pose_marginals(frames, scene[START], own.end(frames)[0])
        return pose.join(*(mean for mean, _ in self._multiply(frames, marginals)))

    def _misfit(self, frames: Array, poses: Array, demos: frozenset[int]) -> float:
        """Nats for a path's detour, and for a start unlike that of any of `demos` in the frames."""
        rows = [row for row, n in enumerate(self.predictor.demos.tolist()) if n in demos]
        start = pose.relative(frames, poses[0])
        metres, radians = pose.distance(start[:, None], self.predictor.starts[:, rows])
        novelty = np.hypot(metres, LEVER * radians).sum(axis=0).min()
        return float(novelty + detour(poses)) / _METRES_PER_NAT + _PIECED * self.predictor.is_pieced

    def adapt(self, scene: Mapping[str, Array]) -> HMM:
        """The HMM in the world frame: pose, any velocities, gripper, any speeds."""
        own, space, frames = self.predictor, self.space, self._locate(scene)
        marginals = own.pose_marginals(frames, scene[START], own.end(frames)[0])
        moving, speeds = own.velocity_marginals(marginals)
        products = self._multiply(frames, marginals + moving)
        manifold = Product(space.local.factors + space.shared.factors[GRIPPER:])
        points = np.column_stack([*(mean for mean, _ in products), own.gripper, *speeds])
        timing = self.hmm.components.marginal([PHASE])
        weights = responsibilities(timing, self.hmm.priors, own.phase[:, None]).T + 1e-100
        weights /= weights.sum(axis=1, keepdims=True)
        components = fit_gaussians(manifold, points, weights)
        for (_, precision), t in zip(products[:2], manifold.tangents, strict=False):
            components.covariance[:, t, t] += np.tensordot(weights, np.linalg.inv(precision), 1)
        return replace(self.hmm, components=components)

    def rebound(self, names: Mapping[str, str]) -> "ModeModel":
        """The same with other objects, given as {old name: new name}."""
        grip, outcome = self.predictor.grip, self.predictor.outcome
        grip = grip and replace(grip, frame=names.get(grip.frame, grip.frame))
        predictor = replace(self.predictor, grip=grip, outcome=outcome and outcome.renamed(names))
        parameters = tuple(frame.renamed(names) for frame in self.parameters)
        return replace(self, parameters=parameters, predictor=predictor)

    def _locate(self, scene: Mapping[str, Array]) -> Array:
        return np.array([frame.locate(scene) for frame in self.parameters])

    def _multiply(self, frames: Array, factors: Sequence[Marginals]) -> list[tuple[Array, Array]]:
        diagonal, of_positions = (
            self.config.mixture.diagonal,
            self.config.mixture.diagonal_positions,
        )
        return [
            factor.combine(frames, diagonal and (of_positions or not factor.is_position))
            for factor in factors
        ]
